// The ways to read a fist so far. This is hub/morse/readings.py, which explains it.

import { OVER_GAP_MS } from "../key/timing.js";
import { DAH, DIT, GAP, Hand, LETTER_GAP, NEW_SPACING, NEW_SPEED, WORD_GAP } from "./hand.js";

const { exp, log, max, min, sqrt } = Math;

const MARKS = ".-_ /";
const [KEPT, HOPELESS, PLAUSIBLE, PLAUSIBLE_IF_SAME] = [14, 8, 3.2, 1.5];
const [MOST_UNDECIDED_MARKS, LONGEST_LETTER_MARKS] = [28, 96];
const CHANGES = { speed: [9, 4, 1.5], hand: [7, 3], spacing: 6 };
const [FASTEST, SLOWEST, OUT_OF_RANGE] = [log(15), log(330), 3];
const LONGEST_WAIT_MS = 20_000;

const changed = (reading, cost, change) => ({ ...reading, cost: reading.cost + cost, hand: reading.hand.allowing(change) });
const lastEnd = (marks) => max(marks.lastIndexOf(" "), marks.lastIndexOf("/"));

export class Readings {
  #before;
  #readings;
  #firsts;

  /** `hands` is hands.json, and `language()` the one in use. */
  constructor(hands, language) {
    this.language = language;
    this.#firsts = Object.values(hands.kinds).map((kind) => ({ cost: kind.cost, hand: Hand.of(kind), marks: "", letter: "", isFirst: true }));
    this.#before = this.#readings = this.#firsts;
    this.waits = this.#waits();
  }

  get hand() {
    return this.#readings[0].hand;
  }

  likeliestToneMs(least, most) {
    const { hand } = this.#before[0];
    const [dit, dah] = [DIT, DAH].map((part) => min(max(hand.ms(part), least), most));
    return hand.misfit(DIT, log(dit)) <= hand.misfit(DAH, log(dah)) ? dit : dah;
  }

  gap(ms) {
    const respaced = changed(this.#readings[0], CHANGES.spacing, NEW_SPACING);
    const found = this.#advance([...this.#readings, respaced], [GAP, LETTER_GAP, WORD_GAP], ms);
    const [letter, word] = [..." /"].map((end) => found.find(({ marks }) => marks.endsWith(end)));
    const isOver = Number(ms >= OVER_GAP_MS);
    if (word) {
      found.push(changed(word, CHANGES.speed[1 + isOver], NEW_SPEED));
      found.push(...this.#firsts.map((first) => ({ ...first, cost: word.cost + CHANGES.hand[isOver] + first.cost, marks: word.marks })));
    }
    if (letter) found.push(changed(letter, CHANGES.speed[0], NEW_SPEED));
    this.#before = found;
  }

  tone(ms) {
    this.#readings = [];
    for (const reading of this.#advance(this.#before, [DIT, DAH], ms)) {
      const isAlike = ({ letter, isFirst, hand }) => letter === reading.letter && isFirst === reading.isFirst && hand.isLike(reading.hand);
      if (!this.#readings.some(isAlike)) this.#readings.push(reading);
    }
    this.waits = this.#waits();
  }

  takeAgreed() {
    const plausible = this.#readings.filter(({ cost }) => cost < PLAUSIBLE).map(({ marks }) => marks);
    const marks = this.#likeliest();
    let count = 0;
    while (count < marks.length && plausible.every((each) => each[count] === plausible[0][count])) count++;
    if (count === marks.length || plausible.some((each) => !" /".includes(each[count]))) count = lastEnd(marks.slice(0, count)) + 1;
    if (marks.length - count > MOST_UNDECIDED_MARKS) count = max(count, lastEnd(marks.slice(0, 1 - MOST_UNDECIDED_MARKS)));
    return this.#take(marks.length - count > LONGEST_LETTER_MARKS ? marks : marks.slice(0, count));
  }

  takeAll() {
    return this.#take(this.#likeliest());
  }

  #take(marks) {
    const cut = (readings) => readings.map((reading) => ({ ...reading, marks: reading.marks.slice(marks.length) }));
    if (marks) [this.#before, this.#readings] = [cut(this.#before), cut(this.#readings)];
    return marks;
  }

  #likeliest() {
    const chances = new Map();
    for (const { marks, cost } of this.#readings) chances.set(marks, (chances.get(marks) ?? 0) + exp(-cost));
    return [...chances].sort((a, b) => b[1] - a[1])[0][0];
  }

  #advance(readings, parts, ms) {
    const length = log(ms);
    const ways = readings.flatMap((reading) => parts.map((part) => {
      const { hand, letter, isFirst } = reading;
      const dit = length - hand.lengths[part] + hand.lengths[DIT];
      const isOutOfRange = part < GAP && hand.doubts[DIT][DIT] > 0.1 && !(FASTEST < dit && dit < SLOWEST);
      const cost = this.language().after(letter, isFirst)[part] + OUT_OF_RANGE * isOutOfRange;
      return [reading.cost + cost + hand.misfit(part, length), reading, part];
    }));
    const [[least]] = ways.sort((a, b) => a[0] - b[0]);
    return ways.slice(0, KEPT).filter(([cost]) => cost - least <= HOPELESS).map(([cost, { hand, marks, letter, isFirst }, part]) => ({
      cost: cost - least,
      hand: hand.after(part, length),
      marks: marks + MARKS[part],
      letter: part <= GAP ? (letter + MARKS[part]).replace("_", "").slice(-12) : "",
      isFirst: part <= GAP ? isFirst : part === WORD_GAP,
    }));
  }

  #waits() {
    const isSame = ({ marks }) => marks === this.#readings[0].marks;
    const rivals = this.#readings.filter((each) => each.cost < (isSame(each) ? PLAUSIBLE_IF_SAME : PLAUSIBLE));
    const longest = (a, b) => max(...rivals.map(({ hand }) => sqrt(hand.ms(a) * hand.ms(b))));
    const word = 0.98 * longest(LETTER_GAP, WORD_GAP);
    const over = min(max(1.55 * longest(WORD_GAP, WORD_GAP), OVER_GAP_MS), LONGEST_WAIT_MS);
    // In doubt, wait for the next word to settle it, but not for the next over.
    return { letter: rivals.every(isSame) ? min(word, 4.5 * longest(DIT, GAP), over) : over, over };
  }
}
