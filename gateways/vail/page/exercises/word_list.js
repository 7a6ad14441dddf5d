// Opens a word list. The hub reads its words, but takes only so much in one request.

const MOST_FILE_BYTES = 2_000_000;
const MOST_CHARS = 4000;
const LONG_LINE = 500;

/** The whole of a short list, or lines from all over a long one. */
export async function someOfWordList(file) {
  if (file.size > MOST_FILE_BYTES) throw new Error("That file is larger than 2 MB.");
  const text = decode(new Uint8Array(await file.arrayBuffer()));
  if (text.includes("\0") || /^(\{\\rtf|%PDF)/.test(text)) throw new Error("That file is not plain text. Save it as a .txt file.");
  if (text.length <= MOST_CHARS) return text;
  const lines = text.split(/[\r\n]+/).flatMap((line) => (line.length > LONG_LINE ? (line.replace(/(#|\/\/).*/, "").match(/\{[^}]*\}|[^\s,;]+/g) ?? []) : line));
  const chosen = [];
  for (let size = 0; size < MOST_CHARS && lines.length; size += chosen.at(-1).length + 1) {
    const place = Math.floor(Math.random() * lines.length);
    [lines[place], lines[lines.length - 1]] = [lines.at(-1), lines[place]];
    chosen.push(lines.pop().slice(0, LONG_LINE));
  }
  return chosen.join("\n");
}

/** As Notepad and spreadsheets save text. */
function decode(bytes) {
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2)];
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
