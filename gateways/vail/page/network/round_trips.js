// What the page's last few probes say of its way to the hub, and of how busy its own computer is.

const KEPT = 16;
// Loading the page, or opening a dialog, holds up a probe or two on any computer.
const IGNORED = 2;

export class RoundTrips {
  /** @type {number[]} */
  #trips = [];

  get isFull() {
    return this.#trips.length === KEPT;
  }

  get quickest() {
    return this.#sorted()[0] ?? 0;
  }

  /** How much slower than the quickest they often are. */
  get jitter() {
    return (this.#sorted().at(-1 - IGNORED) ?? this.quickest) - this.quickest;
  }

  /** @param {number} ms */
  add(ms) {
    this.#trips = [...this.#trips.slice(1 - KEPT), ms];
  }

  #sorted() {
    return [...this.#trips].sort((a, b) => a - b);
  }
}
