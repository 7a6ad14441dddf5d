// Keys text. Like the keyer it has no clock, and gives the same `element` events.

import { STALL_MS, ditMs, spaceMs, toneMs } from "./timing.js";

export class TextKeyer {
  #planned = []; // What is left of one sign.
  #end = -Infinity; // Of the last sign, as if it had no weighting.
  #soundsUntil = -Infinity;
  #gap = " ";
  #isBusy = false;

  /** `take()` gives the next sign's dits and dahs, " " for a word gap, or null if there is none yet. `dits()` has each mark's length. */
  constructor(prefs, take, dits) {
    Object.assign(this, { prefs, take, dits });
  }

  get isBusy() {
    return this.#isBusy;
  }

  get due() {
    return this.#planned[0]?.start ?? (this.#isBusy ? this.#end : Infinity);
  }

  /** Call this when it is due, and when there is more to take. */
  advance(now) {
    if (!this.#planned.length && now >= this.#end) this.#plan(now);
    const late = now - this.#planned[0]?.start;
    if (late > STALL_MS) {
      this.#planned = this.#planned.map((tone) => ({ ...tone, start: tone.start + late, end: tone.end + late }));
      this.#end += late;
    }
    const begun = this.#planned.splice(0, this.#planned.findLastIndex(({ start }) => start <= now) + 1);
    this.#soundsUntil = begun.at(-1)?.end ?? this.#soundsUntil;
    return begun;
  }

  forecast() {
    return this.#planned;
  }

  /** The element that is sounding is the last. */
  stop() {
    this.#end = this.#soundsUntil;
    this.#planned = [];
  }

  #plan(now) {
    // Amid a text, a late timer must not make a word gap.
    const earliest = this.#isBusy ? -Infinity : now;
    let code;
    while ((code = this.take()) === " ") this.#gap = "/";
    this.#isBusy = code !== null;
    if (code === null) return;
    const dits = this.dits();
    let start = Math.max(earliest, this.#end + dits[this.#gap] * spaceMs(this.prefs));
    for (const mark of code) {
      if (mark === ":") {
        start += (dits[mark] - 1) * ditMs(this.prefs);
        continue;
      }
      const { tone, period } = toneMs(dits[mark], this.prefs);
      this.#planned.push({ type: "element", start, end: start + tone });
      start += period;
    }
    this.#end = start - ditMs(this.prefs);
    this.#gap = " ";
  }
}
