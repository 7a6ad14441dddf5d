// Reads one carrier's tones as text. After hub/morse/fist.py, but fed in order, as each tone is played.

import { afterGap, afterTone, firstReadings } from "./readings.js";
import { OVER_GAP_MS, TEXTS } from "./morse.js";

const PLAUSIBLE = 3.5;
const MOST_UNDECIDED_MARKS = 80;
const KEPT_CHARACTERS = 200;

export class Fist {
  text = "";
  #readings = firstReadings();
  #end = null;

  get wpm() {
    return 1200 / Math.exp(this.#readings[0].dit);
  }

  take(start, end) {
    if (this.#end !== null) {
      if (start <= this.#end) return;
      this.#readings = afterGap(this.#readings, start - this.#end);
    }
    this.#readings = afterTone(this.#readings, Math.max(end - start, 1));
    this.#end = end;
    const { marks } = this.#readings[0];
    if (marks.length > MOST_UNDECIDED_MARKS) {
      this.#decide(marks);
      return;
    }
    const plausible = this.#plausible();
    const differs = [...marks].findIndex((mark, at) => plausible.some((each) => each.marks[at] !== mark));
    this.#decide(marks.slice(0, differs < 0 ? undefined : differs).replace(/[.-]+$/, ""));
  }

  /** Say that no tone has begun by `now`. */
  silentUntil(now) {
    const [best] = this.#readings;
    const contenders = [best, ...this.#plausible().filter((each) => each.marks !== best.marks)];
    const space = Math.max(...contenders.map((each) => Math.exp(each.dit + each.stretch)));
    // In doubt, wait for the next word to settle it, but not for the next over.
    const wait = contenders.length > 1 ? Math.max(11 * space, OVER_GAP_MS) : 5.5 * space;
    if (now - this.#end >= wait) this.#decide(best.marks);
  }

  #plausible() {
    return this.#readings.filter((each) => each.cost - this.#readings[0].cost < PLAUSIBLE);
  }

  #decide(marks) {
    if (!marks) return;
    this.#readings = this.#readings
      .map((reading) => ({ ...reading, marks: after(marks, reading.marks) }))
      .filter((reading) => reading.marks !== null);
    for (const [part] of marks.matchAll(/\/|[.-]+/g)) {
      this.text += part === "/" ? " " : (TEXTS.get(part) ?? "*");
    }
    this.text = this.text.slice(-KEPT_CHARACTERS);
  }
}

/** What follows the decided letters in `marks`, whatever it makes of their word gaps. */
function after(decided, marks) {
  for (const mark of decided.replaceAll("/", "")) {
    marks = marks.replace(/^\/+/, "");
    if (marks[0] !== mark) return null;
    marks = marks.slice(1);
  }
  return decided.endsWith("/") ? marks.replace(/^\/+/, "") : marks;
}
