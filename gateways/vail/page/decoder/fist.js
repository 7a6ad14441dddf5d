// One carrier's text, by its stamps alone. What a silence seems to say is shown at once, and is taken
// back if a tone was only late.

import { OVER_GAP_MS } from "../key/timing.js";
import { Decoder } from "./decoder.js";

/** @import { Codes } from "./codes.js" */

const SHOWN_SIGNS = 200;
// A tone may be overtaken by so much, and by so many, and still take its place.
const [MOST_LATE_MS, MOST_OVERTAKING] = [3000, 64];

export class Fist {
  /** It has had every tone, and knows of no silence after the last. */
  #sure;
  /** @type {?Decoder} The same, if nothing more is on its way. */
  #guess = null;
  /** @type {{start: number, end: number, before: Decoder}[]} */
  #recent = [];
  /** Added to stamps, so that they go on rising after a clock has stepped back. */
  #stepped = 0;
  /** The start of the last letter that `takeText` gave. */
  #takenUntil = -Infinity;

  /**
   * @param {Codes} codes
   * @param {string} [protocol] The sender's, which is a hint.
   */
  constructor(codes, protocol) {
    this.#sure = new Decoder(codes, protocol);
  }

  get text() {
    return textOf(this.#shown.signs.slice(-SHOWN_SIGNS));
  }

  get isAmerican() {
    return this.#shown.isAmerican;
  }

  /** Whether every tone so far is in the text. */
  get isAtRest() {
    return this.#shown.isAtRest;
  }

  get wpm() {
    return this.#shown.wpm;
  }

  /** The text since this was last called. */
  takeText() {
    const { signs } = this.#shown;
    const fresh = signs.slice(signs.findLastIndex(({ start }) => start <= this.#takenUntil) + 1);
    this.#takenUntil = fresh.at(-1)?.start ?? this.#takenUntil;
    return textOf(fresh);
  }

  /**
   * @param {number} stamp
   * @param {number} until
   */
  take(stamp, until) {
    const latest = this.#recent.at(-1)?.start ?? -Infinity;
    if (stamp + this.#stepped < latest - MOST_LATE_MS) this.#stepped = latest + 100 * OVER_GAP_MS - stamp;
    const tone = { start: stamp + this.#stepped, end: until + this.#stepped };
    const overtaking = this.#recent.splice(this.#recent.findLastIndex(({ start }) => start <= tone.start) + 1);
    [this.#sure, this.#guess] = [overtaking[0]?.before ?? this.#sure, null];
    for (const { start, end } of [tone, ...overtaking]) {
      this.#recent.push({ start, end, before: this.#sure.copy() });
      this.#sure.take(start, end);
    }
    this.#recent = this.#recent.filter(({ start }) => start >= tone.start - MOST_LATE_MS).slice(-MOST_OVERTAKING);
  }

  /**
   * Say that no tone is known to have begun by that stamp.
   * @param {number} stamp
   */
  silentUntil(stamp) {
    this.#followChoice();
    this.#guess = this.#sure.isEndedBy(stamp + this.#stepped) ? (this.#guess ?? this.#atRest()) : null;
  }

  get #shown() {
    this.#followChoice();
    return this.#guess ?? this.#sure;
  }

  #atRest() {
    const guess = this.#sure.copy();
    guess.rest();
    return guess;
  }

  #followChoice() {
    if (this.#sure.followChoice() && this.#guess) this.#guess = this.#atRest();
  }
}

/** @param {{text: string}[]} signs */
const textOf = (signs) => signs.map(({ text }) => text).join("");
