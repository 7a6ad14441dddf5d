// One carrier's text. What was read in the wrong code is read again, once the right one is known or chosen.

import { OVER_GAP_MS } from "../key/timing.js";
import { Reader } from "./reader.js";
import { Recognition } from "./recognition.js";

const SHOWN_SIGNS = 200;
const KEPT_TONES = 1000;

export class Fist {
  #signs = [];
  #tones = [];
  #takenUntil = -Infinity; // The start of the last letter that `takeText` gave.
  #unsureFrom = -Infinity; // Keying from here on may have been read in the wrong code.
  #readable;
  #reader;
  #language;

  /** `codes` is a `Codes`. The sender's `protocol`, if it is known, is a hint. */
  constructor(codes, protocol) {
    Object.assign(this, { codes, protocol });
    this.#followChoice();
  }

  get text() {
    this.#followChoice();
    return this.#signs.slice(-SHOWN_SIGNS).map(({ text }) => text).join("");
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

  /** The text since this was last called. */
  takeText() {
    const fresh = this.#signs.slice(this.#signs.findLastIndex(({ start }) => start <= this.#takenUntil) + 1);
    this.#takenUntil = fresh.at(-1)?.start ?? this.#takenUntil;
    this.#signs = this.#signs.slice(-KEPT_TONES);
    return fresh.map(({ text }) => text).join("");
  }

  take(start, end) {
    // A new over may be another hand's, so what was beyond doubt before it stays as it is.
    if (start - this.#tones.at(-1)?.[1] >= OVER_GAP_MS && this.#reader.isCodeSettled) this.#unsureFrom = start;
    if (this.#tones.push([start, end]) > KEPT_TONES) this.#tones.shift();
    this.#reader.take(start, end);
    this.#correct();
  }

  /** Say that no tone has begun by `now`. */
  silentUntil(now) {
    this.#reader.silentUntil(now);
    this.#correct();
  }

  #followChoice() {
    const { readable } = this.codes;
    if (readable.length === this.#readable?.length && readable[0] === this.#readable[0]) return;
    [this.#readable, this.#signs, this.#unsureFrom] = [readable, [], -Infinity];
    this.#reader = new Reader(new Recognition(readable, this.protocol), (sign) => this.#signs.push(sign));
    this.#language = this.#reader.language;
    for (const tone of this.#tones.splice(0)) this.take(...tone);
  }

  /** Once the reader has changed its mind and is sure, or has come to rest. */
  #correct() {
    const { language, isCodeSettled, isAtRest } = this.#reader;
    if (language === this.#language || !(isCodeSettled || isAtRest)) return;
    this.#language = language;
    // Of a long over, the first tones are gone, and a letter may have lost its start.
    const isCut = this.#tones.length === KEPT_TONES && this.#tones[0][0] > this.#unsureFrom;
    const from = isCut ? (this.#signs.find(({ start }) => start >= this.#tones[0][0])?.start ?? -Infinity) : this.#unsureFrom;
    this.#signs = this.#signs.filter(({ start }) => start < from);
    const recognition = new Recognition([language]);
    this.#reader = new Reader(recognition, (sign) => this.#signs.push(sign));
    for (const tone of this.#tones.filter(([start]) => start >= from)) this.#reader.take(...tone);
    if (isAtRest) this.#reader.silentUntil(Infinity);
    recognition.allow(this.#readable);
  }
}
