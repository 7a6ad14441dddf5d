// One carrier's signs. What was read in the wrong code is read again, once the right one is known or chosen.

import { OVER_GAP_MS } from "../key/timing.js";
import { Reader } from "./reader.js";
import { Recognition } from "./recognition.js";

const KEPT_TONES = 1000;

export class Decoder {
  /** Each has its `text` and `start`. */
  signs = [];
  #tones = [];
  #unsureFrom = -Infinity; // Keying from here on may have been read in the wrong code.
  #readable;
  #reader;
  #language;

  /** `codes` is a `Codes`. The sender's `protocol`, if it is known, is a hint. With an `original`, this is a copy of it. */
  constructor(codes, protocol, original = null) {
    Object.assign(this, { codes, protocol });
    if (original) {
      [this.signs, this.#tones, this.#unsureFrom] = [[...original.signs], [...original.#tones], original.#unsureFrom];
      [this.#readable, this.#language] = [original.#readable, original.#language];
      this.#reader = original.#reader.copy((sign) => this.signs.push(sign));
    } else {
      this.followChoice();
    }
  }

  copy() {
    return new Decoder(this.codes, this.protocol, this);
  }

  get isAmerican() {
    return this.#language.alphabet.isAmerican;
  }

  /** Whether every tone so far is in the text. */
  get isAtRest() {
    return this.#reader.isAtRest;
  }

  get wpm() {
    return this.#reader.wpm;
  }

  take(start, end) {
    if (this.#reader.isLongAwaited(end)) this.rest();
    this.signs.splice(0, this.signs.length - 2 * KEPT_TONES);
    // A new over may be another hand's, so what was beyond doubt before it stays as it is.
    if (start - this.#tones.at(-1)?.[1] >= OVER_GAP_MS && this.#reader.isCodeSettled) this.#unsureFrom = start;
    if (this.#tones.push([start, end]) > KEPT_TONES) this.#tones.shift();
    this.#reader.take(start, end);
    this.#correct();
  }

  /** Whether the silence until then is long enough to end the last letter. */
  isEndedBy(stamp) {
    return this.#reader.isEndedBy(stamp);
  }

  /** The last letter has ended. */
  rest() {
    this.#reader.rest();
    this.#correct();
  }

  /** True if the operator has chosen other codes, and all has been read again. */
  followChoice() {
    const { readable } = this.codes;
    if (readable.length === this.#readable?.length && readable[0] === this.#readable[0]) return false;
    [this.#readable, this.signs, this.#unsureFrom] = [readable, [], -Infinity];
    this.#reader = new Reader(new Recognition(readable, this.protocol), (sign) => this.signs.push(sign));
    this.#language = this.#reader.language;
    for (const tone of this.#tones.splice(0)) this.take(...tone);
    return true;
  }

  /** Once the reader has changed its mind and is sure, or has come to rest. */
  #correct() {
    const { language, isCodeSettled, isAtRest } = this.#reader;
    if (language === this.#language || !(isCodeSettled || isAtRest)) return;
    this.#language = language;
    // Of a long over, the first tones are gone, and a letter may have lost its start.
    const isCut = this.#tones.length === KEPT_TONES && this.#tones[0][0] > this.#unsureFrom;
    const from = isCut ? (this.signs.find(({ start }) => start >= this.#tones[0][0])?.start ?? -Infinity) : this.#unsureFrom;
    this.signs = this.signs.filter(({ start }) => start < from);
    const recognition = new Recognition([language]);
    this.#reader = new Reader(recognition, (sign) => this.signs.push(sign));
    for (const tone of this.#tones.filter(([start]) => start >= from)) this.#reader.take(...tone);
    if (isAtRest) this.#reader.rest();
    recognition.allow(this.#readable);
  }
}
