// Measures the hub's clock from its statuses. After `OneWayOffset` in hub/rhythm/clock_offset.py.
//
// A status can be late, but never early. So the least delayed tells the time best, and an old stamp
// is taken for a step of a clock only if it is the quick answer to something that we asked.

const STEP_MS = 1000;
const DRIFT = 1 / 5000;

export class HubClock {
  /** What to add to a local time to get the hub's. */
  offset = 0;
  #measuredAt = null;

  /** `askedAt` is when we asked, if this status is the answer. Returns whether to ask again soon. */
  add(stamp, now, askedAt = null) {
    const seen = stamp - now;
    const least = this.#measuredAt === null ? seen : this.offset - DRIFT * (now - this.#measuredAt);
    const isSlow = askedAt !== null && now - askedAt >= STEP_MS;
    const hasStepped = askedAt !== null && !isSlow && stamp - askedAt < least - 1;
    this.offset = hasStepped ? seen : Math.max(seen, least);
    this.#measuredAt = now;
    return isSlow || this.offset - seen > STEP_MS;
  }
}
