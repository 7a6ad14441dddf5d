// Chooses when received keying plays. As in the hub, the shift holds for a whole over; when a tone
// is too late for it, the shift grows, so a gap stretches and nothing is dropped.

import { OVER_GAP_MS } from "../decoder/morse.js";

const MARGIN_MS = 30;
const REMEMBERED = 60;
const FURTHEST_AHEAD_MS = 120_000;

export class Playout {
  #lateness = [400]; // Until we know better: a dah at 10 WPM, which is sent when it ends.
  #carriers = new Map();

  constructor(prefs) {
    this.prefs = prefs;
  }

  get delay() {
    if (!this.prefs.automatic) return this.prefs.delay;
    const needed = 1.2 * Math.max(...this.#lateness) + 100;
    return Math.round(Math.min(Math.max(needed, 250), 4000) / 50) * 50;
  }

  /** A message's tones as local [start, end] pairs, and whether they begin an over. */
  place(carrierId, message, clockOffset, now) {
    const stamp = message.Timestamp;
    this.#lateness = [...this.#lateness.slice(-REMEMBERED), now + clockOffset - stamp];
    const last = this.#carriers.get(carrierId);
    const gap = last ? stamp - last.end : Infinity;
    const isNewOver = Math.abs(gap) >= OVER_GAP_MS && !(gap < 0 && last.end + last.shift > now);
    let shift = isNewOver ? this.delay - clockOffset : last.shift;
    if (isNewOver && last) shift = Math.max(shift, last.end + last.shift + 500 - stamp);
    shift = Math.max(shift, now + MARGIN_MS - stamp);

    const tones = [];
    let at = stamp;
    message.Duration.forEach((length, index) => {
      const wanted = index % 2 === 0 && length && at + shift < now + FURTHEST_AHEAD_MS;
      if (wanted) tones.push([at + shift, at + length + shift]);
      at += length;
    });
    const end = tones.length ? tones.at(-1)[1] - shift : stamp;
    this.#carriers.delete(carrierId);
    this.#carriers.set(carrierId, { shift, end: isNewOver ? end : Math.max(end, last.end) });
    if (this.#carriers.size > 256) this.#carriers.delete(this.#carriers.keys().next().value);
    return { tones, isNewOver };
  }

  clear() {
    this.#carriers.clear();
  }
}
