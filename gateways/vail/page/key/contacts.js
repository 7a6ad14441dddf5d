// Every input, as the contacts of one key. An input has a name for people, such as "Left Ctrl", and
// works a side: "left", "right" or "straight".

import { LONGEST_PERIOD_MS, StuckKeyDetector } from "./stuck_key.js";

export class Contacts {
  #inputs = new Map();

  /** `on.moved()` follows every change. `on.stuck(name, isStuck)` says when an input is ignored. */
  constructor(prefs, transmitter, on) {
    Object.assign(this, { prefs, transmitter, on });
  }

  contactOf(side) {
    if (side === "straight") return side;
    return (side === "left") !== this.prefs.swapped ? "dit" : "dah";
  }

  /** Whether a closed input works this side, or with no side, any. */
  isClosed(side) {
    return [...this.#inputs.values()].some((input) => input.side && (side ?? input.side) === input.side);
  }

  isStuck(name) {
    return Boolean(this.#inputs.get(name)?.isStuck);
  }

  close(name, side, now) {
    const input = this.#inputs.get(name) ?? { detector: new StuckKeyDetector() };
    this.#inputs.set(name, input);
    if (input.isDown) return;
    input.isDown = true;
    clearTimeout(input.timer);
    const stuckAt = input.detector.close(now);
    this.#mark(name, input, stuckAt <= now);
    if (input.isStuck) return;
    input.timer = setTimeout(() => {
      this.#mark(name, input, true);
      this.#move(input, null, performance.now());
    }, stuckAt - performance.now());
    this.#move(input, side, now);
  }

  open(name, now) {
    const input = this.#inputs.get(name);
    if (!input?.isDown) return;
    input.isDown = false;
    input.detector.open(now);
    clearTimeout(input.timer);
    if (input.isStuck) input.timer = setTimeout(() => this.#mark(name, input, false), LONGEST_PERIOD_MS);
    this.#move(input, null, now);
  }

  /** Stop all keying. An input that is still closed must open before it keys again. */
  release() {
    this.transmitter.release();
    for (const name of this.#inputs.keys()) this.open(name, performance.now());
  }

  #move(input, side, now) {
    const moved = side ?? input.side;
    input.side = side;
    if (moved) this.transmitter.set(this.contactOf(moved), this.isClosed(moved), now);
    this.on.moved();
  }

  #mark(name, input, isStuck) {
    if (isStuck !== this.isStuck(name)) this.on.stuck(name, isStuck);
    input.isStuck = isStuck;
  }
}
