// Reads one carrier's tones as text. After hub/morse/decoder.py, but fed in order, as each tone is played.

import { DIT, GAP } from "./timing_model.js";
import { languageModelOf } from "./language_model.js";
import { Hypotheses } from "./hypotheses.js";

const [NOISE, LEAST_NOISE_MS, MOST_NOISE_MS] = [0.3, 10, 20];
const KEPT_SIGNS = 200;

export class Fist {
  #hypotheses;
  #codes = []; // With "/" for a word gap, so that a change of alphabet reads them afresh.
  #untaken = 0;
  #last = null;
  #glitch = null;
  #isUndecided = false;

  /** `timingModels` is timing_models.json, and `alphabet()` the one in use. */
  constructor(timingModels, alphabet) {
    this.alphabet = alphabet;
    this.#hypotheses = new Hypotheses(timingModels, () => languageModelOf(alphabet()));
  }

  get text() {
    return this.#textOf(this.#codes);
  }

  /** Whether every tone so far is in the text. */
  get isAtRest() {
    return !this.#isUndecided;
  }

  /** The text since this was last called. */
  takeText() {
    const fresh = this.#codes.slice(Math.max(0, this.#codes.length - this.#untaken));
    this.#untaken = 0;
    return this.#textOf(fresh);
  }

  /** A dit and its gap last as long at any weighting. */
  get wpm() {
    return 2400 / (this.#hypotheses.model.ms(DIT) + this.#hypotheses.model.ms(GAP));
  }

  take(start, end) {
    const { model } = this.#hypotheses;
    const noise = Math.min(Math.max(NOISE * Math.min(model.ms(DIT), model.ms(GAP)), LEAST_NOISE_MS), MOST_NOISE_MS);
    const [glitch, gap] = [this.#glitch, start - this.#last?.end];
    if (gap < 0) return;
    let goesOn = gap < noise;
    if (glitch && start >= glitch.end && start - glitch.end < noise) {
      goesOn = glitch.trails && gap < 2 * noise;
      if (!glitch.trails) start = glitch.start;
    }
    this.#glitch = end - start < noise ? { start, end, trails: goesOn } : null;
    if (goesOn) this.#prolong(end);
    else if (!this.#glitch) this.#begin(start, end);
  }

  /** Say that no tone has begun by `now`. */
  silentUntil(now) {
    if (!this.#isUndecided || now - this.#last.end < this.#hypotheses.waits.letter) return;
    this.#isUndecided = false;
    this.#decide(this.#hypotheses.takeAll());
  }

  #textOf(codes) {
    return codes.map((code) => (code === "/" ? " " : this.alphabet().textOf(code))).join("");
  }

  #prolong(end) {
    if (!this.#isUndecided) return;
    const { start } = this.#last;
    this.#add(start, this.#glitch ? start + this.#hypotheses.likeliestToneMs(this.#last.end - start, end - start) : end);
  }

  #begin(start, end) {
    if (this.#last) {
      if (start - this.#last.end >= this.#hypotheses.waits.over) this.#decide(this.#hypotheses.takeAll());
      this.#hypotheses.gap(start - this.#last.end);
    }
    this.#add(start, end);
  }

  #add(start, end) {
    this.#hypotheses.tone(end - start);
    this.#last = { start, end };
    this.#isUndecided = true;
    this.#decide(this.#hypotheses.takeAgreed());
  }

  #decide(marks) {
    const codes = marks.match(/\/|[.-](?:_[.-])*/g) ?? [];
    this.#untaken += codes.length;
    this.#codes = [...this.#codes, ...codes.map((code) => code.replaceAll("_", ""))].slice(-KEPT_SIGNS);
  }
}
