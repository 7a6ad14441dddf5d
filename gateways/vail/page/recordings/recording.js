// A recording, read from the lines that `vailhub listen --json` writes. Times are in ms from its start.

import { tellApart } from "../view/members.js";

const DEFAULT_NOTE = 72;
const MARGIN_MS = 500;

/** `tones` and `chat` are in order, and `operators` maps each carrier to its name. */
export function readRecording(text) {
  const [tones, chat, callsigns] = [[], [], new Map()];
  for (const line of text.split("\n").filter(Boolean)) {
    const { event, carrier, callsign, pitch, start_ns: startNs, time_ns: timeNs, durations_ms: lengths, text: said } = JSON.parse(line);
    if (event === "chat") chat.push({ start: timeNs / 1e6, carrier, callsign, text: said });
    if (event !== "keying") continue;
    callsigns.set(carrier, callsign || "anonymous");
    let at = startNs / 1e6;
    lengths.forEach((length, place) => {
      if (place % 2 === 0) tones.push({ start: at, end: at + length, carrier, note: pitch || DEFAULT_NOTE });
      at += length;
    });
  }
  for (const list of [tones, chat]) list.sort((a, b) => a.start - b.start);
  const began = Math.min(tones[0]?.start ?? Infinity, chat[0]?.start ?? Infinity) - MARGIN_MS;
  let length = 0;
  for (const each of [...tones, ...chat]) {
    each.end = (each.end ?? each.start) - began;
    each.start -= began;
    length = Math.max(length, each.end + MARGIN_MS);
  }
  const names = tellApart([...callsigns.values()]);
  return { began, length, tones, chat, operators: new Map([...callsigns.keys()].map((carrier, place) => [carrier, names[place]])) };
}

/** The place of the first that starts at this time or later. */
export function firstFrom(list, time) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle].start < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
