// What is known of one sender's timing. This is hub/morse/hand.py, which explains it.

const { abs, exp, log, max, min } = Math;

const PARTS = [0, 1, 2, 3, 4];
export const [DIT, DAH, GAP, LETTER_GAP, WORD_GAP] = PARTS;

const WEIGHT = [1, 0.33, -1, -0.33, -0.14];
const SPACING = [0, 0, 0, 1, 1];
const ROUGHNESS = [0.85, 1.1, 1.15, 1, 1.3];
const APART = [[DAH, DIT, log(1.8)], [LETTER_GAP, GAP, log(1.8)], [WORD_GAP, LETTER_GAP, log(1.6)]];
const [FREEDOM, BLUNDER, SLIP, PAUSE, REMEMBERED] = [14, 8, 4.5, 3.5, 25];
const [LEAST_JITTERS, MOST_JITTER] = [[0.05 ** 2, 0.07 ** 2], 0.28 ** 2];

const matrix = (entry) => PARTS.map((row) => PARTS.map((column) => entry(row, column)));
const doubtsOf = ({ speed = 0, weight = 0, spacing = 0, own = PARTS.map(() => 0) }) =>
  matrix((i, j) => speed ** 2 + weight ** 2 * WEIGHT[i] * WEIGHT[j] + spacing ** 2 * SPACING[i] * SPACING[j] + (i === j ? own[i] ** 2 : 0));

const DRIFT = doubtsOf({ speed: 0.012, spacing: 0.004, own: PARTS.map(() => 0.003) });
export const NEW_SPEED = doubtsOf({ speed: 0.6 });
export const NEW_SPACING = doubtsOf({ spacing: 0.5 });

export class Hand {
  constructor(lengths, doubts, jitters, evidence = [7, 4]) {
    Object.assign(this, { lengths, doubts, jitters, evidence });
  }

  /** From an entry in hands.json. */
  static of(kind) {
    return new Hand(kind.dits.map((dits) => log(kind.dit_ms * dits)), doubtsOf(kind), kind.jitters.map((jitter) => jitter ** 2));
  }

  ms(part) {
    return exp(this.lengths[part]);
  }

  misfit(part, length) {
    const doubt = this.doubts[part][part] + this.jitters[Number(part > GAP)] * ROUGHNESS[part];
    const error = length - this.lengths[part];
    const cost = ((FREEDOM + 1) / 2) * log(1 + (error * error) / doubt / FREEDOM) + log(100 * doubt) / 2;
    return min(cost, part === WORD_GAP && error > 0 ? PAUSE : SLIP + 10 * error * error);
  }

  after(part, length) {
    const [error, shares, between] = [length - this.lengths[part], this.doubts[part], Number(part > GAP)];
    if (part === WORD_GAP && error > 0 && this.misfit(part, length) === PAUSE) return this;
    const jitter = this.jitters[between];
    const doubt = shares[part] + jitter * ROUGHNESS[part];
    const [surprise, news] = [(error * error) / doubt, 1 - shares[part] / doubt];
    const gains = shares.map((share) => share / (doubt * max(1, surprise / BLUNDER)));
    const lengths = this.lengths.map((old, at) => old + gains[at] * error);
    for (const [longer, shorter, least] of APART) lengths[longer] = max(lengths[longer], lengths[shorter] + least);
    const [jitters, evidence] = [[...this.jitters], [...this.evidence]];
    evidence[between] = min(evidence[between] + news, REMEMBERED);
    const learned = jitter * (1 + (news / evidence[between]) * (min(surprise, 9) - 1));
    jitters[between] = min(max(learned, min(jitter, LEAST_JITTERS[between])), MOST_JITTER);
    return new Hand(lengths, matrix((i, j) => this.doubts[i][j] - gains[i] * shares[j] + DRIFT[i][j]), jitters, evidence);
  }

  allowing(change) {
    return new Hand(this.lengths, matrix((i, j) => this.doubts[i][j] + change[i][j]), this.jitters, this.evidence);
  }

  isLike({ lengths, jitters }) {
    return lengths.every((each, at) => abs(each - this.lengths[at]) < 0.15) && jitters.every((each, at) => abs(log(each / this.jitters[at])) < 2);
  }
}
