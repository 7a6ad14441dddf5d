// Follows one pitch, and finds where its tones start and end. Times are in hops, of about a millisecond.
// After hub/sound/key/follower.py, which gives the reasons.

import { against, angleOf, impurity, measure, probe, sizeOf, times, turnOf } from "./spectrum.js";

/** Samples. */
export const HOP = 8;

const [WINDOW, LAG] = [12, 6];
const [HALF_AFTER, PEAK_AFTER] = [5, 9];
const [WAIT_FOR_START, WAIT_FOR_END, JUDGED] = [10, 9, 16];
const [SHORTEST, REFLECTIONS_LAST, FADES_WITHIN, STAYS_FADED] = [18, 60, 30, 16];
const [LEAST_STEP, FULL_STEP, END_STEP, FADED] = [0.3, 0.65, 0.66, 0.15];
const [MOST_LEFT, MOST_LEFT_IF_LOW] = [1.5, 0.85];
const [MOST_IMPURITY, MOST_IMPURITY_IN_OVER, IN_OVER] = [0.06, 0.6, 1500];
const [MOST_OFF_AT_START_HZ, MOST_OFF_HZ, HIGHEST_VOICE_HZ] = [14, 8, 390];
const HEEDED = 0.25;

export class Follower {
  isDown = false;
  changedAt = -1e9;
  #isTrusted = false;
  #phasors = Array(FADES_WITHIN + 1).fill([0, 0]); // The latest first.
  #steps = Array(FADES_WITHIN).fill(0);
  #peak = 0;
  #peakAt = 0;
  #startStep = 0;
  #fadedAt = null;
  #drift = [0, 0];
  #probe;
  #turn;

  constructor(rate, hertz, usualStep, isBuzzer) {
    Object.assign(this, { rate, usualStep, isBuzzer });
    this.#tune(hertz);
  }

  /** `samples` end at `now`. Returns null, or a change: `at`, `isDown`, and for an end `isLikeAKey`. */
  step(now, samples, playedHz) {
    const [phasor, expected] = [measure(this.#probe, samples), times(this.#phasors[LAG - 1], this.#turn)];
    const [step, age] = [sizeOf([phasor[0] - expected[0], phasor[1] - expected[1]]), now - PEAK_AFTER - this.changedAt];
    for (const [list, latest] of [[this.#phasors, phasor], [this.#steps, step]]) list.copyWithin(1, 0)[0] = latest;
    if (age < SHORTEST) return null;
    if (this.isDown && step < (END_STEP / 2) * this.#startStep) this.#drift = against(phasor, expected).map((part, at) => part + this.#drift[at]);
    if (step > Math.max(this.#leastStep(age), this.#peak)) [this.#peak, this.#peakAt] = [step, now];
    if (!this.#peak) return this.isDown ? this.#watchForFade(now) : null;
    const waited = now - this.#peakAt;
    if (waited < (this.isDown ? WAIT_FOR_END : WAIT_FOR_START)) return null;
    const [peak, before] = [this.#peak, this.#level(waited + PEAK_AFTER - 2)];
    this.#peak = 0;
    const found = impurity(samples.subarray(-JUDGED * HOP), this.rate, this.hertz, playedHz, this.isBuzzer);
    const isEdge = this.isDown ? this.#isEnd(peak, before, found) : this.#isStart(peak, before, found, age);
    return isEdge ? this.#change(now - this.#risen(waited) - HALF_AFTER, peak) : null;
  }

  #risen(waited) {
    const [steps, half] = [this.#steps, this.#steps[waited] / 2];
    for (let ago = waited; ago < waited + WINDOW; ago++) {
      if (steps[ago + 1] <= half) return ago + (steps[ago] - half) / (steps[ago] - steps[ago + 1]);
    }
    return waited + PEAK_AFTER - HALF_AFTER;
  }

  #level(ago = 0) {
    return sizeOf(this.#phasors[ago]);
  }

  #leastStep(age) {
    if (this.isDown) return END_STEP * this.#startStep;
    return (age < REFLECTIONS_LAST ? FULL_STEP : LEAST_STEP) * this.usualStep;
  }

  #watchForFade(now) {
    const [level, step] = [this.#level(), this.#startStep];
    if (level > FADED * step) this.#fadedAt = null;
    else if (level < Math.max(0.05 * step, 0.3 * this.#level(FADES_WITHIN))) this.#fadedAt ??= now;
    return this.#fadedAt !== null && now - this.#fadedAt >= STAYS_FADED ? this.#change(this.#fadedAt - WINDOW, 0) : null;
  }

  #isStart(step, before, found, age) {
    const [level, earlier] = [this.#level(), this.#level(LAG)];
    const isUsual = FULL_STEP * this.usualStep <= step && step < 1.5 * this.usualStep;
    if (this.#isTrusted && isUsual && age < IN_OVER) return level > Math.max(0.3 * step, 0.5 * earlier) && found < MOST_IMPURITY_IN_OVER;
    const isSteady = 0.5 * step < level && level < 2.2 * step && 0.6 * earlier < level && level < 1.6 * earlier;
    const isSudden = (isUsual && level > 0.7 * before) || step >= 1.5 * before;
    const offHz = this.#offHz(against(this.#phasors[0], times(this.#phasors[LAG], this.#turn)));
    return isSteady && isSudden && Math.abs(offHz) < MOST_OFF_AT_START_HZ && found < MOST_IMPURITY;
  }

  #isEnd(step, before, found) {
    const share = step / this.#startStep;
    return (found < MOST_IMPURITY && 0.75 < share && share < 1.3) || this.#level() < Math.max(0.8 * before, this.#startStep);
  }

  #change(at, step) {
    [this.isDown, this.changedAt] = [!this.isDown, at];
    if (this.isDown) {
      [this.#startStep, this.#drift, this.#fadedAt] = [step, [0, 0], null];
      return { at, isDown: true };
    }
    const offHz = this.#offHz(this.#drift);
    const left = this.#level() / this.#startStep;
    this.#isTrusted = step > 0 && Math.abs(offHz) < MOST_OFF_HZ && left < MOST_LEFT;
    const isEven = [step, this.usualStep].every((each) => 0.7 < each / this.#startStep && each / this.#startStep < 1.45);
    const isNoVoice = this.hertz > HIGHEST_VOICE_HZ || (isEven && left < MOST_LEFT_IF_LOW);
    if (this.#isTrusted) {
      this.usualStep += HEEDED * (this.#startStep - this.usualStep);
      this.#tune(this.hertz + HEEDED * offHz);
    }
    return { at, isDown: false, isLikeAKey: this.#isTrusted && isNoVoice };
  }

  #offHz(turn) {
    return (angleOf(turn) * this.rate) / (2 * Math.PI * LAG * HOP);
  }

  #tune(hertz) {
    this.hertz = hertz;
    this.#probe = probe(WINDOW * HOP, this.rate, hertz);
    this.#turn = turnOf((2 * Math.PI * hertz * LAG * HOP) / this.rate);
  }
}
