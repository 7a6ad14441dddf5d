// What is known of one sender's timing. This is hub/morse/timing_model.py, which explains it.

const { abs, exp, log, max, min } = Math;

const PARTS = [0, 1, 2, 3, 4];
export const [DIT, DAH, GAP, LETTER_GAP, WORD_GAP] = PARTS;

const WEIGHT = [1, 0.33, -1, -0.33, -0.14];
const SPACING = [0, 0, 0, 1, 1];
const ROUGHNESS = [0.85, 1.1, 1.15, 1, 1.3];
const APART = [[DAH, DIT, log(1.8)], [LETTER_GAP, GAP, log(1.8)], [WORD_GAP, LETTER_GAP, log(1.6)]];
const [FREEDOM, OUTLIER, SLIP, PAUSE, REMEMBERED] = [14, 8, 4.5, 3.5, 25];
const [LEAST_JITTERS, MOST_JITTER] = [[0.05 ** 2, 0.07 ** 2], 0.28 ** 2];

const matrix = (entry) => PARTS.map((row) => PARTS.map((column) => entry(row, column)));
const covarianceOf = ({ speed = 0, weight = 0, spacing = 0, own = PARTS.map(() => 0) }) =>
  matrix((i, j) => speed ** 2 + weight ** 2 * WEIGHT[i] * WEIGHT[j] + spacing ** 2 * SPACING[i] * SPACING[j] + (i === j ? own[i] ** 2 : 0));

const DRIFT = covarianceOf({ speed: 0.012, spacing: 0.004, own: PARTS.map(() => 0.003) });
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
    for (const [longer, shorter, least] of APART) lengths[longer] = max(lengths[longer], lengths[shorter] + least);
    const [jitters, evidence] = [[...this.jitters], [...this.evidence]];
    evidence[between] = min(evidence[between] + news, REMEMBERED);
    const learned = jitter * (1 + (news / evidence[between]) * (min(surprise, 9) - 1));
    jitters[between] = min(max(learned, min(jitter, LEAST_JITTERS[between])), MOST_JITTER);
    return new TimingModel(lengths, matrix((i, j) => this.covariance[i][j] - gains[i] * shares[j] + DRIFT[i][j]), jitters, evidence);
  }

  withMoreVariance(change) {
    return new TimingModel(this.lengths, matrix((i, j) => this.covariance[i][j] + change[i][j]), this.jitters, this.evidence);
  }

  isLike({ lengths, jitters }) {
    return lengths.every((each, at) => abs(each - this.lengths[at]) < 0.15) && jitters.every((each, at) => abs(log(each / this.jitters[at])) < 2);
  }
}
