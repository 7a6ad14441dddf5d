// Learns how late one carrier's keying may come, from its start to its arrival, in milliseconds.
// After hub/rhythm/lateness.py, which gives the reason for each figure.

import { Transits } from "./transits.js";

const LONGEST_DAH_MS = 1200;
const REMEMBERED_OVERS = 16;
const CLOCK_ERROR_MS = 20;
const DAH_PER_DIT = 3.5;
const SLOWEST_DAH_MS = 760;
const SPREAD = 1.3;
const LONGEST_STALL_MS = 1000;
const [HEADROOM, MOST_HEADROOM_MS] = [0.25, 50];

/** How long keying waited for its own end. None, if it was sent at key-down. */
const held = (start, end, now) => (now >= end - CLOCK_ERROR_MS ? end - start : 0);

export class Lateness {
  transits = new Transits();
  #overs = [];

  /** The most that any keying is likely to be late, in an over that goes on as this does. */
  expect(start, end, now, leastStall) {
    const wait = held(start, end, now);
    const transit = now - start - wait;
    const seen = Math.max(this.transits.likelySlowest(now) - transit, 0);
    const stall = Math.max(seen + Math.min(HEADROOM * seen, MOST_HEADROOM_MS), leastStall);
    return transit + Math.min(stall, LONGEST_STALL_MS) + (wait && Math.max(wait, this.#dah(wait)));
  }

  beginOver() {
    const over = { shortest: LONGEST_DAH_MS, longest: 0 };
    this.#overs = [...this.#overs.slice(1 - REMEMBERED_OVERS), over];
  }

  /** Take each keying of the over, its first too. */
  note(start, end, now) {
    const over = this.#overs.at(-1);
    const wait = held(start, end, now);
    this.transits.note(now - start - wait, now);
    if (wait && wait <= LONGEST_DAH_MS) {
      over.longest = Math.max(over.longest, wait);
      over.shortest = Math.min(over.shortest, wait);
    }
  }

  #dah(first) {
    const longest = Math.max(0, ...this.#overs.map((over) => over.longest));
    const hasSentDits = this.#overs.some((over) => 2 * over.shortest <= longest);
    if (hasSentDits && longest / SPREAD <= first && first <= longest * SPREAD) return SPREAD * Math.max(first, longest);
    return Math.max(SPREAD * longest, Math.min(DAH_PER_DIT * first, SLOWEST_DAH_MS));
  }
}
