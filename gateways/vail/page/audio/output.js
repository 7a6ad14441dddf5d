// The browser's audio context: whether it really runs, and a new one when it needs another buffer.

import { BufferSize } from "./buffer_size.js";

const LOOKS_PER_S = 10;
// Counted in looks, so that a page which was frozen is not taken for a clock that stood still.
const STILL_LOOKS = 15;
// A busy room may never fall silent. After so long, a rest between two tones will do.
const LONGEST_WAIT_MS = 30_000;
// Firefox does not say how large its blocks are.
const UNKNOWN_BLOCK_MS = 20;
const LEAST_SLIP_MS = 4;

/**
 * @typedef {object} Owner
 * @property {(context: AudioContext) => void} opened All sound goes there from now on.
 * @property {(isOn: boolean) => void} changed Browsers keep a page silent until it is touched.
 * @property {() => boolean} isSilent Whether nothing is sounding, or scheduled.
 * @property {() => boolean} isBetweenOvers
 */

/** @typedef {{context: AudioContext, hint: number | AudioContextLatencyCategory}} Opened */

export class Output {
  #size;
  #owner;
  #inUse;
  /** @type {?(Opened & {dueAt: number})} It takes over only once it runs, as Safari may hold it until the next touch. */
  #next = null;
  #watch = new ClockWatch();
  /** @type {?boolean} */
  #wasOn = null;

  /**
   * @param {Record<string, any>} prefs
   * @param {Owner} owner
   */
  constructor(prefs, owner) {
    this.#size = new BufferSize(prefs, Date.now());
    this.#owner = owner;
    this.#inUse = this.#open();
    setTimeout(() => setInterval(() => this.#look(), 1000 / LOOKS_PER_S), 200);
    for (const type of ["keydown", "pointerdown", "pointerup", "touchend"]) addEventListener(type, () => this.#wake(), { capture: true });
  }

  get context() {
    return this.#inUse.context;
  }

  /** After a call or a locked screen, iOS may say that it is running while its clock stands still. */
  get isOn() {
    return this.context.state === "running" && !this.#watch.isStuck;
  }

  /** The audio clock moves in blocks, so an edge must be scheduled this far ahead to be exact. */
  get blockMs() {
    return 1000 * this.context.baseLatency || UNKNOWN_BLOCK_MS;
  }

  /** The operator has chosen a buffer. */
  followChoice() {
    this.#size.startAfresh();
    this.#prepare(0);
  }

  #open() {
    const { hint } = this.#size;
    const context = new AudioContext({ latencyHint: hint });
    context.addEventListener("statechange", () => this.#report());
    return { context, hint };
  }

  #wake() {
    if (this.#watch.isStuck) this.#use(this.#open()); // Asking the old one to resume does nothing.
    for (const each of [this.#inUse, this.#next]) each?.context.resume();
  }

  #look() {
    const hasRunDry = this.#watch.look(this.context, this.blockMs);
    if (hasRunDry && !this.#next) this.#size.ranDry(Date.now());
    this.#prepare(LONGEST_WAIT_MS);
    const next = this.#next;
    const isTime = next && this.#owner.isSilent() && (this.#owner.isBetweenOvers() || performance.now() >= next.dueAt);
    if (isTime && next.context.currentTime > 0) {
      this.#next = null;
      this.#use(next);
    }
    this.#report();
  }

  /** @param {number} waitMs */
  #prepare(waitMs) {
    const { hint } = this.#size;
    if (hint === (this.#next ?? this.#inUse).hint) return;
    this.#next?.context.close();
    this.#next = hint === this.#inUse.hint ? null : { ...this.#open(), dueAt: performance.now() + waitMs };
  }

  /** @param {Opened} opened */
  #use(opened) {
    const old = this.context;
    [this.#inUse, this.#watch] = [opened, new ClockWatch()];
    this.#owner.opened(opened.context);
    old.close();
  }

  #report() {
    if (this.isOn !== this.#wasOn) this.#owner.changed((this.#wasOn = this.isOn));
  }
}

/** Tells from a context's clock whether it has stopped, or has run dry. */
class ClockWatch {
  #time = 0;
  #stillLooks = 0;
  /** @type {number[]} How far it was ahead of local time, at each look of this second. */
  #leads = [];
  #lastLead = -Infinity;
  /** @type {?number} Null until its first second is over, which is no guide. */
  #underruns = null;

  get isStuck() {
    return this.#stillLooks >= STILL_LOOKS;
  }

  /**
   * True once a second at most, if it has run dry.
   * @param {AudioContext & {playbackStats?: {underrunEvents: number}}} context
   * @param {number} blockMs
   */
  look({ state, currentTime, playbackStats }, blockMs) {
    const hasMoved = currentTime !== this.#time;
    this.#time = currentTime;
    this.#stillLooks = state === "running" && !hasMoved ? this.#stillLooks + 1 : 0;
    if (state !== "running") [this.#leads, this.#lastLead] = [[], -Infinity];
    else if (hasMoved) this.#leads.push(1000 * currentTime - performance.now());
    if (this.#leads.length < LOOKS_PER_S) return false;
    const [lead, lastLead, before] = [Math.max(...this.#leads), this.#lastLead, this.#underruns];
    [this.#leads, this.#lastLead, this.#underruns] = [[], lead, playbackStats?.underrunEvents ?? 0];
    // Few browsers count underruns. But time that was not rendered is also lost from the clock.
    return playbackStats ? this.#underruns > (before ?? Infinity) : lastLead - lead > blockMs + LEAST_SLIP_MS;
  }
}
