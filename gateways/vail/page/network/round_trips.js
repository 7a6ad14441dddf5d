// What the page's last few probes say of its way to the hub, and of how busy its own computer is.

const KEPT = 16;
// Loading the page, or opening a dialog, holds up a probe or two on any computer.
const IGNORED = 2;
// Any path varies by about this much. The rest comes from a busy computer or from radio, whose
// worst delays are several times what a few probes meet.
const [USUAL_MS, USUAL_PER_LAG] = [1, 0.3];
const [MORE_PER_UNUSUAL, MOST_MORE_MS] = [3, 45];

export class RoundTrips {
  /** @type {number[]} */
  #trips = [];

  get isFull() {
    return this.#trips.length === KEPT;
  }

  get quickest() {
    return this.#sorted()[0] ?? 0;
  }

  /** How much slower than the quickest a message may well be. */
  get jitter() {
    const { quickest } = this;
    const seen = (this.#sorted().at(-1 - IGNORED) ?? quickest) - quickest;
    const unusual = Math.max(seen - USUAL_MS - USUAL_PER_LAG * quickest, 0);
    return seen + Math.min(MORE_PER_UNUSUAL * unusual, MOST_MORE_MS);
  }

  /** @param {number} ms */
  add(ms) {
    this.#trips = [...this.#trips.slice(1 - KEPT), ms];
  }

  #sorted() {
    return [...this.#trips].sort((a, b) => a - b);
  }
}
