// Tells when one input has been left to key by itself. It may be held, as by a mono plug or a book
// on the keyboard. Or it may repeat like a clock, as an adapter's own keyer does on a stuck paddle.

import { BOUNCE_MS } from "./timing.js";

export const STUCK_MS = 15_000;
/** A dit and a dah at 5 WPM take less than this, so no keyer rests for so long. */
export const LONGEST_PERIOD_MS = 1600;
// A gamepad's edges are this rough. No hand stays so steady for long.
const STEADY_MS = 20;

export class StuckKeyDetector {
  #since = 0;
  #closures = [];
  #openedAt = -Infinity;

  /** Returns the time from which this closure counts as stuck, which may be past. */
  close(now) {
    if (now - this.#openedAt >= BOUNCE_MS) {
      // Each period is compared with the last but one, as a squeeze has two that alternate.
      const [first, second, third] = this.#closures;
      const isSteady = now - third < LONGEST_PERIOD_MS && Math.abs(now - third - (second - first)) <= STEADY_MS;
      if (!isSteady) this.#since = now;
      this.#closures = [...this.#closures.slice(-2), now];
    }
    return this.#since + STUCK_MS;
  }

  open(now) {
    this.#openedAt = now;
  }
}
