// Turns a microphone's samples into key-downs and key-ups, once it has found the key's pitch.
// After hub/sound/key/detector.py, which gives the reasons.

import { Follower, HOP } from "./follower.js";
import { impurity, measure, probe, sizeOf, strongestPitch } from "./spectrum.js";

const WORKING_RATE = 8000;
const [LEAST_HZ, MOST_HZ, ALIKE_HZ, NEAR_PLAYED_HZ] = [292, 1300, 10, 60];
const [MOST_IMPURITY, QUIETEST] = [0.05, 0.0005];
// The rest of these are in hops.
const [KEPT, LOOKED_AT, LOOKS_EVERY, RUN_UP] = [128, 24, 4, 64];
const [LATEST_ECHO, EARLIEST_ECHO, ECHO_JITTER] = [700, -300, 12];
const [TRIAL_LASTS, TRIAL_GIVES_WAY, LONG_TONE] = [3000, 400, 380];
const [STARTS_TO_LEARN, STARTS_TO_CHANGE] = [3, 6];
const [DOUBT, SURE] = [2, 12];
const MOST_PLAYED = 2000;

export class KeyDetector {
  #group;
  #rate;
  #hopMs;
  #sum = 0; // Of the group of samples that is being made into one.
  #count = 0;
  #fresh = new Float64Array(HOP);
  #samples = new Float64Array(KEPT * HOP);
  #now = 0;
  #follower = null;
  #faith = 0;
  #trial = null;
  #played = [];
  #playedHz = [];

  constructor(rate) {
    this.#group = Math.max(1, Math.round(rate / WORKING_RATE));
    this.#rate = rate / this.#group;
    this.#hopMs = (1000 * HOP) / this.#rate;
  }

  /** The key's pitch, or null until it is known. */
  get hertz() {
    return this.#follower?.hertz ?? null;
  }

  /** A tone from our own loudspeaker. Tell it as soon as it is scheduled. */
  notePlayed(hertz, startMs, endMs) {
    this.#played.push({ hertz, start: startMs / this.#hopMs, end: endMs / this.#hopMs });
    if (this.#played.length > MOST_PLAYED) this.#played.shift();
  }

  /** Returns edges, each [ms since the first sample, isDown]. */
  feed(samples) {
    const changes = [];
    for (const sample of samples) {
      this.#sum += sample;
      if (++this.#count % this.#group) continue;
      this.#fresh[this.#count / this.#group - 1] = this.#sum / this.#group;
      this.#sum = 0;
      if (this.#count < this.#group * HOP) continue;
      this.#samples.copyWithin(0, HOP).set(this.#fresh, (KEPT - 1) * HOP);
      this.#count = 0;
      this.#now++;
      changes.push(this.#step());
    }
    return changes.filter(Boolean).map(({ at, isDown }) => [at * this.#hopMs, isDown]);
  }

  #step() {
    const [now, follower] = [this.#now, this.#follower];
    if (now % LOOKS_EVERY === 0) {
      this.#findPlayed();
      if (this.#trial && this.#isPlayed(this.#trial.follower.hertz)) this.#trial = null;
    }
    const change = follower?.step(now, this.#samples, this.#playedHz);
    if (change) {
      this.#trial = null;
      if (!change.isDown) this.#weigh(change);
      return change;
    }
    if (follower && (follower.isDown || now - follower.changedAt < TRIAL_GIVES_WAY)) return null;
    if (this.#trial) this.#try(this.#trial, now, this.#samples);
    if (now % LOOKS_EVERY === 0) this.#lookForATone();
    return this.#trial && this.#takeOver(this.#trial);
  }

  #weigh({ isLikeAKey }) {
    if (this.#faith < SURE) this.#faith += isLikeAKey ? 1 : -DOUBT;
    if (this.#faith < 0) this.#follower = null;
  }

  #findPlayed() {
    const [played, now] = [this.#played, this.#now];
    while (played[0]?.end < now - TRIAL_LASTS * STARTS_TO_CHANGE) played.shift();
    this.#playedHz = [...new Set(played.filter(({ start, end }) => start <= now && now <= end + LATEST_ECHO).map(({ hertz }) => hertz))];
  }

  #isPlayed(hertz) {
    return this.#playedHz.some((each) => [1, 2, 3].some((k) => Math.abs(hertz - k * each) < NEAR_PLAYED_HZ));
  }

  #lookForATone() {
    if (this.#now - this.#trial?.heardAt > TRIAL_LASTS) this.#trial = null;
    const [trial, playedHz, rate] = [this.#trial, this.#playedHz, this.#rate];
    if (trial && this.#now - trial.heardAt < (trial.starts.length ? TRIAL_GIVES_WAY : LOOKED_AT)) return;
    const samples = this.#samples.subarray(-LOOKED_AT * HOP);
    const strongest = strongestPitch(samples, rate, playedHz, LEAST_HZ, MOST_HZ);
    const hertz = [1, 2, 3, 4].map((k) => strongest / k).find((each) => each >= LEAST_HZ && impurity(samples, rate, each, playedHz, true) < MOST_IMPURITY);
    if (!hertz || this.#isPlayed(hertz)) return;
    const level = sizeOf(measure(probe(samples.length, rate, hertz), samples));
    const isOnTrial = trial?.starts.length && Math.abs(hertz - trial.follower.hertz) < ALIKE_HZ;
    if (level < QUIETEST || (isOnTrial && level < 3 * trial.follower.usualStep)) return;
    const isBuzzer = impurity(samples, rate, hertz, playedHz, false) > MOST_IMPURITY / 2;
    this.#trial = { follower: new Follower(rate, hertz, 0.8 * level, isBuzzer), heardAt: this.#now, starts: [], hasLongTone: false };
    for (let back = RUN_UP; back >= 0; back--) this.#try(this.#trial, this.#now - back, this.#samples.subarray(0, (KEPT - back) * HOP));
  }

  #try(trial, now, samples) {
    const change = trial.follower.step(now, samples, this.#playedHz);
    if (!change) return;
    trial.heardAt = this.#now;
    if (change.isDown) trial.starts = [...trial.starts.slice(1 - STARTS_TO_CHANGE), change.at];
    else if (change.isLikeAKey) trial.hasLongTone ||= change.at - trial.starts.at(-1) >= LONG_TONE;
    else [trial.starts, trial.hasLongTone] = [[], false];
  }

  #takeOver({ follower, heardAt, starts, hasLongTone }) {
    const needed = this.#follower ? STARTS_TO_CHANGE : STARTS_TO_LEARN - hasLongTone;
    if (!follower.isDown || heardAt !== this.#now || starts.length < needed || this.#isEcho(starts)) return null;
    [this.#follower, this.#trial, this.#faith] = [follower, null, DOUBT];
    return { at: starts.at(-1), isDown: true };
  }

  #isEcho(starts) {
    const played = this.#played.map(({ start }) => start);
    const lags = played.map((each) => starts[0] - each).filter((lag) => EARLIEST_ECHO <= lag && lag <= LATEST_ECHO);
    return lags.some((lag) => starts.every((start) => played.some((each) => Math.abs(start - lag - each) <= ECHO_JITTER)));
  }
}
