// Turns one carrier's tones into signs. After hub/morse/reader.py.

import { DIT, GAP } from "./timing_model.js";
import { Hypotheses } from "./hypotheses.js";

const [NOISE, LEAST_NOISE_MS, MOST_NOISE_MS] = [0.3, 10, 20];
const NETWORK_MS = 150;

export class Reader {
  #hypotheses;
  #starts = []; // Of the tones that are in no sign yet.
  #letterStart = -Infinity;
  #last = null;
  #glitch = null;
  #isUndecided = false;

  /** `found({ text, start })` is given each letter and each space. A space has the start of the letter before it. */
  constructor(recognition, found, hypotheses = new Hypotheses(recognition)) {
    this.#hypotheses = hypotheses;
    this.found = found;
  }

  copy(found) {
    const twin = new Reader(null, found, this.#hypotheses.copy());
    [twin.#starts, twin.#letterStart, twin.#last] = [[...this.#starts], this.#letterStart, this.#last];
    [twin.#glitch, twin.#isUndecided] = [this.#glitch, this.#isUndecided];
    return twin;
  }

  get language() {
    return this.#hypotheses.language;
  }

  get isCodeSettled() {
    return this.#hypotheses.isCodeSettled;
  }

  /** Whether every tone so far is in a sign. */
  get isAtRest() {
    return !this.#isUndecided;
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

  isEndedBy(stamp) {
    return this.#isUndecided && stamp - this.#last.end >= this.#hypotheses.waits.letter;
  }

  /** Whether the hub, which cannot take a letter back, would have given up waiting for a tone that ends then. */
  isLongAwaited(end) {
    return this.isEndedBy(end - this.#hypotheses.waits.tone - NETWORK_MS);
  }

  rest() {
    if (!this.#isUndecided) return;
    this.#isUndecided = false;
    this.#decide(this.#hypotheses.takeAll());
  }

  #prolong(end) {
    if (!this.#isUndecided) return;
    const { start } = this.#last;
    this.#add(start, this.#glitch ? start + this.#hypotheses.likeliestToneMs(this.#last.end - start, end - start) : end);
  }

  #begin(start, end) {
    if (this.#last) {
      if (this.isLongAwaited(end) || start - this.#last.end >= this.#hypotheses.waits.over) this.#decide(this.#hypotheses.takeAll());
      this.#hypotheses.gap(start - this.#last.end);
    }
    this.#starts.push(start);
    this.#add(start, end);
  }

  #add(start, end) {
    this.#hypotheses.tone(end - start);
    this.#last = { start, end };
    this.#isUndecided = true;
    this.#decide(this.#hypotheses.takeAgreed());
  }

  #decide(marks) {
    for (const part of marks.match(/\/|[-.=#](?:[_:][-.=#])*/g) ?? []) {
      if (part !== "/") [this.#letterStart] = this.#starts.splice(0, (part.length + 1) / 2);
      this.found({ text: part === "/" ? " " : this.language.alphabet.textOf(part.replaceAll("_", "")), start: this.#letterStart });
    }
  }
}
