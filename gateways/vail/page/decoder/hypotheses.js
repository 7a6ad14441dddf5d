// The ways to read a fist so far. This is hub/morse/hypotheses.py, which explains it.

import { OVER_GAP_MS } from "../key/timing.js";
import { DAH, DIT, GAP, LETTER_GAP, LONG_DAH, MARKS, NEW_SPACING, NEW_SPEED, WORD_GAP } from "./timing_model.js";

const { exp, log, max, min, sqrt } = Math;

const [KEPT, MOST_COST, PLAUSIBLE, PLAUSIBLE_IF_SAME] = [14, 8, 3.2, 1.5];
const [RIVALS_KEPT, MOST_RIVAL_COST, RIVALS_APART] = [6, 15, 5];
const [MOST_UNDECIDED_MARKS, LONGEST_LETTER_MARKS] = [28, 96];
const CHANGES = { speed: [9, 4, 1.5], model: [7, 3], spacing: 6, bug: 5 };
const [FASTEST, SLOWEST, OUT_OF_RANGE] = [log(15), log(330), 3];
const LONGEST_WAIT_MS = 20_000;

const changed = (hypothesis, cost, change) => ({ ...hypothesis, cost: hypothesis.cost + cost, model: hypothesis.model.withMoreVariance(change) });
const languageOf = ({ place }) => place.language;
const afresh = (language, cost, marks) => language.firstModels.map(([more, model]) => ({ cost: cost + more, model, place: language.place(), marks }));
const lastEnd = (marks) => max(marks.lastIndexOf(" "), marks.lastIndexOf("/"));

export class Hypotheses {
  #before;
  #hypotheses;
  #recognition;

  /** With an `original`, this is a copy of it. They share hypotheses, as none changes once it has been kept. */
  constructor(recognition, original = null) {
    this.#recognition = recognition;
    this.#hypotheses = original ? original.#hypotheses : [...recognition.odds].flatMap((start) => afresh(...start, "")).sort((a, b) => a.cost - b.cost);
    this.#before = original ? original.#before : this.#hypotheses;
    this.waits = original?.waits ?? this.#waits();
  }

  copy() {
    return new Hypotheses(this.#recognition.copy(), this);
  }

  get model() {
    return this.#hypotheses[0].model;
  }

  /** The one that fits best. */
  get language() {
    return languageOf(this.#hypotheses[0]);
  }

  /** Whether the other code has been given up. */
  get isCodeSettled() {
    return this.#hypotheses.every((each) => languageOf(each) === this.language);
  }

  likeliestToneMs(least, most) {
    const { model, place } = this.#before[0];
    const fits = place.tones.map(([part]) => [min(max(model.ms(part), least), most), part]);
    return fits.sort(([a, first], [b, second]) => model.costOf(first, log(a)) - model.costOf(second, log(b)))[0][0];
  }

  gap(ms) {
    const respaced = changed(this.#hypotheses[0], CHANGES.spacing, NEW_SPACING);
    const found = this.#advance([...this.#hypotheses, respaced, ...this.#onABug(ms)], false, ms);
    const [letter, word] = [..." /"].map((end) => found.find(({ marks }) => marks.endsWith(end)));
    const isOver = Number(ms >= OVER_GAP_MS);
    if (word) {
      const rivals = this.#recognition.rivals(new Set(found.map(languageOf)), isOver);
      found.push(changed(word, CHANGES.speed[1 + isOver], NEW_SPEED), ...afresh(languageOf(word), word.cost + CHANGES.model[isOver], word.marks));
      for (const each of rivals.flatMap(([rival, cost]) => afresh(rival, word.cost + cost, word.marks))) {
        found.push(isOver ? each : { ...each, model: each.model.inTheHandOf(word.model) });
      }
    }
    if (letter) found.push(changed(letter, CHANGES.speed[0], NEW_SPEED));
    for (const each of found) each.cost += languageOf(each).alphabet.isAmerican ? this.#recognition.doubtOfAmerican : 0;
    this.#before = found;
  }

  tone(ms) {
    this.#hypotheses = [];
    for (const hypothesis of this.#advance(this.#before, true, ms)) {
      const isAlike = ({ place, model }) => place === hypothesis.place && model.isLike(hypothesis.model);
      if (!this.#hypotheses.some(isAlike)) this.#hypotheses.push(hypothesis);
    }
    for (const each of this.#hypotheses) if (languageOf(each) !== this.language) each.model = each.model.asSteadyAs(this.model);
    this.#recognition.note(this.#hypotheses[0].marks.at(-1));
    this.waits = this.#waits();
  }

  takeAgreed() {
    const plausible = this.#hypotheses.filter(({ cost }) => cost < PLAUSIBLE).map(({ marks }) => marks);
    const marks = this.#likeliest();
    const isCodeInDoubt = this.#hypotheses.some((each) => each.cost < PLAUSIBLE && languageOf(each) !== this.language);
    if (isCodeInDoubt && marks.length <= LONGEST_LETTER_MARKS) return "";
    let count = 0;
    while (count < marks.length && plausible.every((each) => each[count] === plausible[0][count])) count++;
    if (count === marks.length || plausible.some((each) => !" /".includes(each[count]))) count = lastEnd(marks.slice(0, count)) + 1;
    if (marks.length - count > MOST_UNDECIDED_MARKS) count = max(count, lastEnd(marks.slice(0, 1 - MOST_UNDECIDED_MARKS)));
    return this.#take(marks.length - count > LONGEST_LETTER_MARKS ? marks : marks.slice(0, count));
  }

  takeAll() {
    return this.#take(this.#likeliest());
  }

  #onABug(gapMs) {
    const [best] = this.#hypotheses;
    if (!best.model.suggestsABug(gapMs) || best.place.tellingGaps === best.place.gaps) return [];
    return [{ ...best, cost: best.cost + CHANGES.bug, model: best.model.onABug() }];
  }

  #take(marks) {
    const cut = (hypotheses) => hypotheses.map((hypothesis) => ({ ...hypothesis, marks: hypothesis.marks.slice(marks.length) }));
    if (marks) [this.#before, this.#hypotheses] = [cut(this.#before), cut(this.#hypotheses)];
    return marks;
  }

  #likeliest() {
    const chances = new Map();
    for (const { marks, cost } of this.#hypotheses.filter((each) => languageOf(each) === this.language)) chances.set(marks, (chances.get(marks) ?? 0) + exp(-cost));
    return [...chances].sort((a, b) => b[1] - a[1])[0][0];
  }

  #advance(hypotheses, isTone, ms) {
    const length = log(ms);
    const gapsOf = (model, place) => (model.hasGapOfDahs ? place.tellingGaps : place.gaps);
    const ways = hypotheses.flatMap(({ cost, model, place, marks }) => (isTone ? place.tones : gapsOf(model, place)).map(([part, more, then]) => {
      const dit = length - model.lengths[part] + model.lengths[DIT];
      const isOutOfRange = isTone && model.covariance[DIT][DIT] > 0.1 && !(FASTEST < dit && dit < SLOWEST);
      return { cost: cost + more + model.costOf(part, length) + OUT_OF_RANGE * isOutOfRange, model, place: then, marks, part };
    }));
    const [best] = ways.sort((a, b) => a.cost - b.cost);
    const kept = ways.filter((way) => languageOf(way) === languageOf(best) && way.cost - best.cost <= MOST_COST).slice(0, KEPT);
    const rivals = ways.filter((way) => languageOf(way) !== languageOf(best)).slice(0, RIVALS_KEPT);
    kept.push(...rivals.filter(({ cost }) => cost <= min(rivals[0].cost + RIVALS_APART, best.cost + MOST_RIVAL_COST)));
    return kept.map(({ cost, model, place, marks, part }) => ({ cost: cost - best.cost, model: model.after(part, length), place, marks: marks + MARKS[part] }));
  }

  #waits() {
    const isSame = ({ marks }) => marks === this.#hypotheses[0].marks;
    const candidates = this.#hypotheses.filter((each) => each.cost < (isSame(each) ? PLAUSIBLE_IF_SAME : PLAUSIBLE));
    const longest = (a, b) => max(...candidates.map(({ model }) => sqrt(model.ms(a) * model.ms(b))));
    const word = 0.98 * longest(LETTER_GAP, WORD_GAP);
    const over = min(max(1.55 * longest(WORD_GAP, WORD_GAP), OVER_GAP_MS), LONGEST_WAIT_MS);
    const hasSpaces = candidates.some((each) => languageOf(each).alphabet.isAmerican);
    const tone = 1.48 * max(...candidates.map(({ model }) => model.ms(model.lengths.length > LONG_DAH ? LONG_DAH : DAH)));
    return { tone, letter: min(word, hasSpaces || !candidates.every(isSame) ? word : 4.5 * longest(DIT, GAP), over), over };
  }
}
