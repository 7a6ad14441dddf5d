// The ways to read a fist so far. This is hub/morse/hypotheses.py, which explains it.

import { OVER_GAP_MS } from "../key/timing.js";
import { DAH, DIT, GAP, TimingModel, LETTER_GAP, NEW_SPACING, NEW_SPEED, WORD_GAP } from "./timing_model.js";

const { exp, log, max, min, sqrt } = Math;

const MARKS = ".-_ /";
const [KEPT, MOST_COST, PLAUSIBLE, PLAUSIBLE_IF_SAME] = [14, 8, 3.2, 1.5];
const [MOST_UNDECIDED_MARKS, LONGEST_LETTER_MARKS] = [28, 96];
const CHANGES = { speed: [9, 4, 1.5], model: [7, 3], spacing: 6 };
const [FASTEST, SLOWEST, OUT_OF_RANGE] = [log(15), log(330), 3];
const LONGEST_WAIT_MS = 20_000;

const changed = (hypothesis, cost, change) => ({ ...hypothesis, cost: hypothesis.cost + cost, model: hypothesis.model.withMoreVariance(change) });
const lastEnd = (marks) => max(marks.lastIndexOf(" "), marks.lastIndexOf("/"));

export class Hypotheses {
  #before;
  #hypotheses;
  #firsts;

  /** `timingModels` is timing_models.json, and `language()` the one in use. */
  constructor(timingModels, language) {
    this.language = language;
    this.#firsts = Object.values(timingModels.kinds).map((kind) => ({ cost: kind.cost, model: TimingModel.of(kind), marks: "", letter: "", isFirst: true }));
    this.#before = this.#hypotheses = this.#firsts;
    this.waits = this.#waits();
  }

  get model() {
    return this.#hypotheses[0].model;
  }

  likeliestToneMs(least, most) {
    const { model } = this.#before[0];
    const [dit, dah] = [DIT, DAH].map((part) => min(max(model.ms(part), least), most));
    return model.costOf(DIT, log(dit)) <= model.costOf(DAH, log(dah)) ? dit : dah;
  }

  gap(ms) {
    const respaced = changed(this.#hypotheses[0], CHANGES.spacing, NEW_SPACING);
    const found = this.#advance([...this.#hypotheses, respaced], [GAP, LETTER_GAP, WORD_GAP], ms);
    const [letter, word] = [..." /"].map((end) => found.find(({ marks }) => marks.endsWith(end)));
    const isOver = Number(ms >= OVER_GAP_MS);
    if (word) {
      found.push(changed(word, CHANGES.speed[1 + isOver], NEW_SPEED));
      found.push(...this.#firsts.map((first) => ({ ...first, cost: word.cost + CHANGES.model[isOver] + first.cost, marks: word.marks })));
    }
    if (letter) found.push(changed(letter, CHANGES.speed[0], NEW_SPEED));
    this.#before = found;
  }

  tone(ms) {
    this.#hypotheses = [];
    for (const hypothesis of this.#advance(this.#before, [DIT, DAH], ms)) {
      const isAlike = ({ letter, isFirst, model }) => letter === hypothesis.letter && isFirst === hypothesis.isFirst && model.isLike(hypothesis.model);
      if (!this.#hypotheses.some(isAlike)) this.#hypotheses.push(hypothesis);
    }
    this.waits = this.#waits();
  }

  takeAgreed() {
    const plausible = this.#hypotheses.filter(({ cost }) => cost < PLAUSIBLE).map(({ marks }) => marks);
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
    const cut = (hypotheses) => hypotheses.map((hypothesis) => ({ ...hypothesis, marks: hypothesis.marks.slice(marks.length) }));
    if (marks) [this.#before, this.#hypotheses] = [cut(this.#before), cut(this.#hypotheses)];
    return marks;
  }

  #likeliest() {
    const chances = new Map();
    for (const { marks, cost } of this.#hypotheses) chances.set(marks, (chances.get(marks) ?? 0) + exp(-cost));
    return [...chances].sort((a, b) => b[1] - a[1])[0][0];
  }

  #advance(hypotheses, parts, ms) {
    const length = log(ms);
    const ways = hypotheses.flatMap((hypothesis) => parts.map((part) => {
      const { model, letter, isFirst } = hypothesis;
      const dit = length - model.lengths[part] + model.lengths[DIT];
      const isOutOfRange = part < GAP && model.covariance[DIT][DIT] > 0.1 && !(FASTEST < dit && dit < SLOWEST);
      const cost = this.language().after(letter, isFirst)[part] + OUT_OF_RANGE * isOutOfRange;
      return [hypothesis.cost + cost + model.costOf(part, length), hypothesis, part];
    }));
    const [[least]] = ways.sort((a, b) => a[0] - b[0]);
    return ways.slice(0, KEPT).filter(([cost]) => cost - least <= MOST_COST).map(([cost, { model, marks, letter, isFirst }, part]) => ({
      cost: cost - least,
      model: model.after(part, length),
      marks: marks + MARKS[part],
      letter: part <= GAP ? (letter + MARKS[part]).replace("_", "").slice(-12) : "",
      isFirst: part <= GAP ? isFirst : part === WORD_GAP,
    }));
  }

  #waits() {
    const isSame = ({ marks }) => marks === this.#hypotheses[0].marks;
    const candidates = this.#hypotheses.filter((each) => each.cost < (isSame(each) ? PLAUSIBLE_IF_SAME : PLAUSIBLE));
    const longest = (a, b) => max(...candidates.map(({ model }) => sqrt(model.ms(a) * model.ms(b))));
    const word = 0.98 * longest(LETTER_GAP, WORD_GAP);
    const over = min(max(1.55 * longest(WORD_GAP, WORD_GAP), OVER_GAP_MS), LONGEST_WAIT_MS);
    // In doubt, wait for the next word to settle it, but not for the next over.
    return { letter: candidates.every(isSame) ? min(word, 4.5 * longest(DIT, GAP), over) : over, over };
  }
}
