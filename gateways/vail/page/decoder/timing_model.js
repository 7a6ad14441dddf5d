// What is known of one sender's timing. This is hub/morse/timing_model.py, which explains it.

const { abs, exp, log, max, min } = Math;

export const MARKS = ".-_ /_:=#";
export const [DIT, DAH, GAP, LETTER_GAP, WORD_GAP, GAP_OF_DAHS, INNER_GAP, LONG_DAH, LONGEST_DAH] = [...MARKS].keys();

const WEIGHT = [1, 0.33, -1, -0.33, -0.14, -0.6, -0.33, 0.17, 0.11];
const SPACING = [0, 0, 0, 1, 1, 0, 0.6, 0, 0];
const ROUGHNESS = [0.85, 1.1, 1.15, 1, 1.3, 0.65, 0.6, 1, 1];
const PLAIN = [[DAH, DIT, 1.8], [LETTER_GAP, GAP, 1.8], [WORD_GAP, LETTER_GAP, 1.6]];
const APART = {
  5: PLAIN,
  6: [[GAP_OF_DAHS, GAP, 1.4], [LETTER_GAP, GAP_OF_DAHS, 1.5], ...PLAIN],
  9: [[DAH, DIT, 1.8], [LONG_DAH, DAH, 1.4], [LONGEST_DAH, LONG_DAH, 1.2], [INNER_GAP, GAP, 1.45], [LETTER_GAP, INNER_GAP, 1.25], [WORD_GAP, LETTER_GAP, 1.45]],
};
const [FREEDOM, OUTLIER, SLIP, PAUSE, REMEMBERED] = [14, 8, 4.5, 3.5, 25];
const [BUGS_SHORTEST_GAP, BUGS_GAP, BUGS_LONGEST_GAP] = [log(1.3), log(1.8), log(2.1)];
const [BUGS_VARIANCE, BUGS_MOST_WEIGHT] = [0.15 ** 2, log(1.5)];
const [LEAST_JITTERS, MOST_JITTER] = [[0.05 ** 2, 0.07 ** 2], 0.28 ** 2];

const each = (value) => [...MARKS].fill(value);
const matrix = (parts, entry) => parts.map((_, row) => parts.map((__, column) => entry(row, column)));
const covarianceOf = ({ speed = 0, weight = 0, spacing = 0, own = each(0) }) =>
  matrix(own, (i, j) => speed ** 2 + weight ** 2 * WEIGHT[i] * WEIGHT[j] + spacing ** 2 * SPACING[i] * SPACING[j] + (i === j ? own[i] ** 2 : 0));

const DRIFT = covarianceOf({ speed: 0.012, spacing: 0.004, own: each(0.003) });
export const NEW_SPEED = covarianceOf({ speed: 0.6 });
export const NEW_SPACING = covarianceOf({ spacing: 0.5 });

export class TimingModel {
  constructor(lengths, covariance, jitters, evidence = [7, 4]) {
    Object.assign(this, { lengths, covariance, jitters, evidence });
  }

  /** From an entry in timing_models.json. */
  static of(kind) {
    return new TimingModel(kind.dits.map((dits) => log(kind.dit_ms * dits)), covarianceOf(kind), kind.jitters.map((jitter) => jitter ** 2));
  }

  get hasGapOfDahs() {
    return this.lengths.length > GAP_OF_DAHS;
  }

  get dit() {
    return (this.lengths[DIT] + this.lengths[GAP]) / 2;
  }

  ms(part) {
    return exp(this.lengths[part]);
  }

  costOf(part, length) {
    const variance = this.covariance[part][part] + this.jitters[Number(part > GAP)] * ROUGHNESS[part];
    const error = length - this.lengths[part];
    const cost = ((FREEDOM + 1) / 2) * log(1 + (error * error) / variance / FREEDOM) + log(100 * variance) / 2;
    return min(cost, part === WORD_GAP && error > 0 ? PAUSE : SLIP + 10 * error * error);
  }

  after(part, length) {
    const [error, shares, between] = [length - this.lengths[part], this.covariance[part], Number(part > GAP)];
    if (part === WORD_GAP && error > 0 && this.costOf(part, length) === PAUSE) return this;
    const jitter = this.jitters[between];
    const variance = shares[part] + jitter * ROUGHNESS[part];
    const [surprise, news] = [(error * error) / variance, 1 - shares[part] / variance];
    const gains = shares.map((share) => share / (variance * max(1, surprise / OUTLIER)));
    const lengths = this.lengths.map((old, at) => old + gains[at] * error);
    for (const [longer, shorter, least] of APART[lengths.length]) lengths[longer] = max(lengths[longer], lengths[shorter] + log(least));
    if (lengths.length === GAP_OF_DAHS + 1) lengths[GAP_OF_DAHS] = min(lengths[GAP_OF_DAHS], this.dit + BUGS_LONGEST_GAP);
    const [jitters, evidence] = [[...this.jitters], [...this.evidence]];
    evidence[between] = min(evidence[between] + news, REMEMBERED);
    const learned = jitter * (1 + (news / evidence[between]) * (min(surprise, 9) - 1));
    jitters[between] = min(max(learned, min(jitter, LEAST_JITTERS[between])), MOST_JITTER);
    return new TimingModel(lengths, matrix(lengths, (i, j) => this.covariance[i][j] - gains[i] * shares[j] + DRIFT[i][j]), jitters, evidence);
  }

  withMoreVariance(change) {
    return new TimingModel(this.lengths, matrix(this.lengths, (i, j) => this.covariance[i][j] + change[i][j]), this.jitters, this.evidence);
  }

  suggestsABug(gapMs) {
    const [isEven, dits] = [abs(this.lengths[DIT] - this.lengths[GAP]) < BUGS_MOST_WEIGHT, log(gapMs) - this.dit];
    return isEven && BUGS_SHORTEST_GAP < dits && dits < BUGS_LONGEST_GAP && !this.hasGapOfDahs;
  }

  onABug() {
    const lengths = [...this.lengths, this.lengths[GAP] + BUGS_GAP];
    const covariance = [...this.covariance, this.covariance[GAP]].map((row) => [...row, row[GAP]]);
    covariance[GAP_OF_DAHS][GAP_OF_DAHS] += BUGS_VARIANCE;
    return new TimingModel(lengths, covariance, this.jitters, this.evidence);
  }

  inTheHandOf(other) {
    const model = [DIT, GAP, DAH].reduce((learning, part) => learning.after(part, other.lengths[part]), this);
    return new TimingModel(model.lengths, model.covariance, [other.jitters[0], min(model.jitters[1], other.jitters[1])], model.evidence);
  }

  asSteadyAs(other) {
    return new TimingModel(this.lengths, this.covariance, [other.jitters[0], this.jitters[1]], this.evidence);
  }

  isLike({ lengths, jitters }) {
    if (lengths.length !== this.lengths.length) return false;
    return lengths.every((length, at) => abs(length - this.lengths[at]) < 0.15) && jitters.every((jitter, at) => abs(log(jitter / this.jitters[at])) < 2);
  }
}
