// A recording as sound, and as a transcript. The browser makes both, so they cost the hub nothing.

import { hertz } from "../audio/voices.js";
import { visible } from "../view/dom.js";

const RATE = 8000;
const [RAMP_MS, LOUDNESS] = [5, 0.35];
const [LONGEST_SILENCE_MS, BLOCK_MS] = [10_000, 2000];
const NEW_LINE_MS = 3000;
const SLICE_MS = 20;

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Call the result often in long work. It lets the page go on playing the room. */
function pacer() {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MS) return;
    // Not a timer, which a hidden page would slow to one a second.
    const { port1, port2 } = new MessageChannel();
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(null);
    });
    since = performance.now();
  };
}

export async function transcriptOf({ began, operators }, tones, chat, newFist) {
  const [lines, senders, pause] = [[], new Map(), pacer()];
  const endLine = ({ fist, line }) => {
    fist.silentUntil(Infinity);
    if (line) line.text += fist.takeText();
  };
  for (const { start, end, carrier } of tones) {
    const sender = senders.get(carrier) ?? senders.set(carrier, { fist: newFist(), end: -Infinity }).get(carrier);
    if (start - sender.end > NEW_LINE_MS) {
      endLine(sender);
      lines.push((sender.line = { start, name: operators.get(carrier), text: "" }));
    }
    sender.fist.take(start, end);
    sender.end = end;
    await pause();
  }
  senders.forEach(endLine);
  const all = [...lines, ...chat.map(({ start, callsign, text }) => ({ start, name: `${callsign || "anonymous"} (chat)`, text }))];
  const written = ({ start, name, text }) => `${new Date(began + start).toTimeString().slice(0, 8)} ${visible(`${name}: ${text.trim()}`)}\r\n`;
  return new Blob(all.sort((a, b) => a.start - b.start).map(written), { type: "text/plain;charset=utf-8" });
}

/** A WAV file, with long silences cut short. Each tone has a `note`, or else its own `samples`. */
export async function soundOf(tones) {
  const [blocks, pause, mix] = [[], pacer(), new Float32Array((BLOCK_MS * RATE) / 1000)];
  const moved = withSilencesCut(tones);
  let [next, sounding] = [0, []];
  for (let from = 0; next < moved.length || sounding.length; from += BLOCK_MS) {
    while (moved[next]?.start < from + BLOCK_MS) sounding.push(moved[next++]);
    mix.fill(0);
    for (const tone of sounding) (tone.samples ? addSamples : addTone)(mix, from, tone);
    sounding = sounding.filter(({ end }) => end + RAMP_MS > from + BLOCK_MS);
    const samples = new Int16Array(mix.length);
    // Several at once are bent, since clipping would click.
    for (let at = 0; at < mix.length; at++) if (mix[at]) samples[at] = 32_767 * (Math.abs(mix[at]) <= 0.7 ? mix[at] : Math.sign(mix[at]) * (0.7 + 0.3 * Math.tanh((Math.abs(mix[at]) - 0.7) / 0.3)));
    blocks.push(samples);
    await pause();
  }
  return new Blob([wavHeader(2 * mix.length * blocks.length), ...blocks], { type: "audio/wav" });
}

function withSilencesCut(tones) {
  let [cut, busyUntil] = [0, 0];
  return tones.map(({ start, end, ...sound }) => {
    cut += Math.max(0, start - busyUntil - LONGEST_SILENCE_MS);
    busyUntil = Math.max(busyUntil, end);
    return { start: start - cut, end: end - cut, ...sound };
  });
}

function addTone(mix, from, { start, end, note }) {
  const step = (2 * Math.PI * Math.min(Math.max(hertz(note), 100), RATE / 3)) / RATE;
  const [first, last, ramp] = [start - from, end - from, RAMP_MS].map((ms) => (ms * RATE) / 1000);
  for (let at = Math.max(0, Math.ceil(first)); at < Math.min(mix.length, last + ramp); at++) {
    mix[at] += LOUDNESS * Math.min(1, (at - first) / ramp, (last + ramp - at) / ramp) * Math.sin((at - first) * step);
  }
}

function addSamples(mix, from, { start, samples }) {
  const first = Math.round(((start - from) * RATE) / 1000);
  for (let at = Math.max(0, first); at < Math.min(mix.length, first + samples.length); at++) mix[at] += samples[at - first];
}

function wavHeader(bytes) {
  const word = (text) => new DataView(new TextEncoder().encode(text).buffer).getUint32(0, true);
  const [monoPcm, sixteenBits] = [1 | (1 << 16), 2 | (16 << 16)];
  return Uint32Array.of(word("RIFF"), 36 + bytes, word("WAVE"), word("fmt "), 16, monoPcm, RATE, 2 * RATE, sixteenBits, word("data"), bytes);
}
