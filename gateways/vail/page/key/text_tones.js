// The tones of a few signs, in the standard proportions. It has no clock, and touches no DOM.

import { ditMs, spaceMs } from "./timing.js";

/**
 * In milliseconds, from 0.
 * @param {string[]} codes One word.
 * @param {Record<string, number>} dits The length of each mark.
 * @param {{wpm: number, overall: number}} speed
 */
export function tonesOf(codes, dits, speed) {
  /** @type {{start: number, end: number}[]} */
  const tones = [];
  const dit = ditMs(speed);
  let at = 0;
  for (const code of codes) {
    for (const mark of code) {
      if (mark !== ":") tones.push({ start: at, end: at + dits[mark] * dit });
      at += (dits[mark] + (mark === ":" ? -1 : 1)) * dit;
    }
    at += dits[" "] * spaceMs(speed) - dit;
  }
  return tones;
}
