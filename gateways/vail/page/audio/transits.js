// Remembers how long one sender's messages have lately taken, in milliseconds.
// After hub/rhythm/transits.py, which gives the reason for each figure.

const [PERIOD_MS, REMEMBERED_MS, HICCUP_MS] = [5000, 90_000, 15_000];

export class Transits {
  /** @type {{since: number, slowest: number}[]} */
  #periods = [];

  /**
   * @param {number} transit
   * @param {number} now
   */
  note(transit, now) {
    const last = this.#periods.at(-1);
    if (last && now >= last.since && now - last.since < PERIOD_MS) last.slowest = Math.max(last.slowest, transit);
    else this.#periods = [...this.#remembered(now), { since: now, slowest: transit }];
  }

  /** @param {number} now */
  countPeriods(now) {
    return this.#remembered(now).length;
  }

  /**
   * The slowest, but for a single one that is no longer fresh.
   * @param {number} now
   */
  likelySlowest(now) {
    const periods = this.#remembered(now).sort((a, b) => a.slowest - b.slowest);
    if (periods.length > 1 && now - periods[periods.length - 1].since >= HICCUP_MS + PERIOD_MS) periods.pop();
    return periods.at(-1)?.slowest ?? -Infinity;
  }

  /** @param {number} now */
  #remembered(now) {
    return this.#periods.filter(({ since }) => now >= since && now - since < REMEMBERED_MS);
  }
}
