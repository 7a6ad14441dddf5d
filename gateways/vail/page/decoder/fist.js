// Reads one carrier's tones as text. After hub/morse/fist.py, but fed in order, as each tone is played.

import { DIT, GAP } from "./hand.js";
import { Readings } from "./readings.js";

const [NOISE, LEAST_NOISE_MS, MOST_NOISE_MS] = [0.3, 10, 20];
const KEPT_SIGNS = 200;

export class Fist {
  #readings;
  #codes = []; // With "/" for a word gap, so that a change of alphabet reads them afresh.
  #last = null;
  #blip = null;
  #isUndecided = false;

  /** `hands` is hands.json, and `alphabet()` the one in use. */
  constructor(hands, alphabet) {
    this.alphabet = alphabet;
    this.#readings = new Readings(hands, () => alphabet().language);
  }

  get text() {
    return this.#codes.map((code) => (code === "/" ? " " : this.alphabet().textOf(code))).join("");
  }

  /** A dit and its gap last as long at any weighting. */
  get wpm() {
    return 2400 / (this.#readings.hand.ms(DIT) + this.#readings.hand.ms(GAP));
  }

  take(start, end) {
    const { hand } = this.#readings;
    const noise = Math.min(Math.max(NOISE * Math.min(hand.ms(DIT), hand.ms(GAP)), LEAST_NOISE_MS), MOST_NOISE_MS);
    const [blip, gap] = [this.#blip, start - this.#last?.end];
    if (gap < 0) return;
    let goesOn = gap < noise;
    if (blip && start >= blip.end && start - blip.end < noise) {
      goesOn = blip.trails && gap < 2 * noise;
      if (!blip.trails) start = blip.start;
    }
    this.#blip = end - start < noise ? { start, end, trails: goesOn } : null;
    if (goesOn) this.#prolong(end);
    else if (!this.#blip) this.#begin(start, end);
  }

  /** Say that no tone has begun by `now`. */
  silentUntil(now) {
    if (!this.#isUndecided || now - this.#last.end < this.#readings.waits.letter) return;
    this.#isUndecided = false;
    this.#decide(this.#readings.takeAll());
  }

  #prolong(end) {
    if (!this.#isUndecided) return;
    const { start } = this.#last;
    this.#add(start, this.#blip ? start + this.#readings.likeliestToneMs(this.#last.end - start, end - start) : end);
  }

  #begin(start, end) {
    if (this.#last) {
      if (start - this.#last.end >= this.#readings.waits.over) this.#decide(this.#readings.takeAll());
      this.#readings.gap(start - this.#last.end);
    }
    this.#add(start, end);
  }

  #add(start, end) {
    this.#readings.tone(end - start);
    this.#last = { start, end };
    this.#isUndecided = true;
    this.#decide(this.#readings.takeAgreed());
  }

  #decide(marks) {
    const codes = marks.match(/\/|[.-](?:_[.-])*/g) ?? [];
    this.#codes = [...this.#codes, ...codes.map((code) => code.replaceAll("_", ""))].slice(-KEPT_SIGNS);
  }
}
