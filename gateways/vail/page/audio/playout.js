// Chooses when one carrier's keying plays. As in the hub, the shift holds for a whole over; when a
// tone is too late for it, the shift grows, so a gap stretches and nothing is dropped.
//
// Stamps are on the hub's clock, and all else is local. Of `path`, `offset` leads from local time to
// the hub's, `lag` is the round trip to it, `jitter` is what to allow for its varying, and `block` is how far
// ahead sound must be scheduled.

import { OVER_GAP_MS } from "../key/timing.js";
import { Lateness } from "./lateness.js";

// Beyond all that has been seen, for the browsers' own timers.
const SPARE_MS = 6;
// Until a carrier has been heard for a while, its jitter is guessed. A key-up leaves later than a
// key-down, as its bounce is waited out. And a longer path varies more.
const [KNOWN_AFTER_PERIODS, KEY_UP_MS, JITTER_PER_LAG, MOST_LAG_MS] = [4, 6, 0.2, 90];
const FURTHEST_AHEAD_MS = 120_000;
const BETWEEN_OVERS_MS = 500;
// A live tone ends so long after its last key-down message. With its fade, that is under half a second.
const UNCONFIRMED_MS = 480;
// So many live tones that ran this much too long, within so long, and the carrier is heard as whole tones.
const [OVERRUNS, OVERRUN_MS] = [3, 50];
const OVERRUNS_WITHIN_MS = 60_000;
const WHOLE_TONES_FOR_MS = 60_000;

export class Playout {
  /** How long after its stamp a tone plays. */
  delay = 0;
  /** Whether the last tone was started before it was whole. */
  isLive = false;
  /** Counts the overs. */
  over = 0;
  #lateness = new Lateness();
  #shift = 0;
  #end = -Infinity; // The stamp at which the keying so far ends.
  #open = null; // The live tone that has yet to end: its stamp, start and end as scheduled.
  #overruns = [];
  #wholeUntil = -Infinity;

  constructor(prefs) {
    this.prefs = prefs;
  }

  /** The live tone as [start, end, shift], if this key-down starts or prolongs one. The end is provisional. */
  keyDown({ Timestamp: stamp, Down: held }, path, now) {
    if (!this.#open) {
      // With time on it already, it began before we were listening.
      if (held || !this.prefs.live || now < this.#wholeUntil || this.#isPast(stamp)) return null;
      const start = this.#place(stamp, stamp, -Infinity, path, now);
      this.#open = { stamp, start, end: start };
      this.isLive = true;
    } else if (this.#open.stamp !== stamp) {
      return null;
    } else {
      this.#lateness.transits.note(now + path.offset - stamp - held, now + path.offset);
    }
    const open = this.#open;
    open.end = Math.max(open.end, open.start + held + UNCONFIRMED_MS);
    this.#end = Math.max(this.#end, stamp + held);
    return [open.start, open.end, open.start - stamp];
  }

  /**
   * A message's tones, each [start, end, shift], where the shift leads from its sender's rhythm to
   * its sound. If `endsLive`, the first is the live tone, made whole. Otherwise no live tone may go on.
   */
  keying({ Timestamp: stamp, Duration: durations, Late: late = 0, Stretched: stretched = 0 }, path, now) {
    const open = this.#open;
    const endsLive = open?.stamp === stamp && durations[0] > 0;
    const length = durations.reduce((sum, each) => sum + each);
    this.#open = null;
    this.isLive = endsLive;
    let at = endsLive ? open.start : this.#place(stamp, stamp + length, late, path, now);
    if (endsLive) this.#close(open, durations[0], path, now);

    const tones = [];
    const first = at;
    durations.forEach((each, index) => {
      if (index % 2 === 0 && each && at < now + FURTHEST_AHEAD_MS) tones.push([at, at + each, first - stamp + stretched]);
      at += each;
    });
    if (tones.length) this.#end = Math.max(this.#end, stamp + tones.at(-1)[1] - first);
    return { tones, endsLive };
  }

  /** Whether a key-down is for a tone that has come whole already, by a quicker way. */
  #isPast(stamp) {
    return stamp < this.#end - 1 && stamp > this.#end - OVER_GAP_MS;
  }

  /** When keying starts to play. However early it is, its carrier's next may be `late`. */
  #place(stamp, end, late, path, now) {
    const arrival = now + path.offset;
    const gap = stamp - this.#end;
    const isNewOver = Math.abs(gap) >= OVER_GAP_MS && !(gap < 0 && this.#end + this.#shift > now);
    const needed = () => {
      const jitter = this.#leastJitter(end, path, arrival);
      return Math.max(this.#lateness.expect(stamp, end, arrival, jitter), late + jitter) + SPARE_MS + path.block - path.offset;
    };
    if (isNewOver) {
      const afterLast = this.#end + this.#shift + BETWEEN_OVERS_MS - stamp;
      this.#shift = Math.max(this.prefs.automatic ? needed() : this.prefs.delay - path.offset, afterLast);
      this.#lateness.beginOver();
      this.#end = stamp;
      this.over++;
    }
    if (stamp + this.#shift < now + path.block) {
      this.#shift = this.prefs.automatic ? needed() : now + this.#leastJitter(end, path, arrival) + SPARE_MS + path.block - stamp;
    }
    this.#lateness.note(stamp, end, arrival);
    this.delay = this.#shift + path.offset;
    return stamp + this.#shift;
  }

  /** What to allow for, even if this carrier has not shown it. */
  #leastJitter(end, { lag, jitter }, arrival) {
    const isKnown = this.#lateness.transits.countPeriods(arrival) >= KNOWN_AFTER_PERIODS;
    // Each end sets its clock by what reaches it, so the sender's round trip shows as lateness.
    const wholeLag = Math.min(Math.max(arrival - end, 0) + lag, MOST_LAG_MS);
    return (isKnown ? 0 : KEY_UP_MS) + Math.max(isKnown ? 0 : JITTER_PER_LAG * wholeLag, jitter);
  }

  /** If the key-up is late, the tone has run long, and the gap after it must not pay for that. */
  #close(open, length, path, now) {
    this.#lateness.note(open.stamp, open.stamp + length, now + path.offset);
    const overrun = now - (open.start + length);
    if (overrun <= 0) return;
    this.#shift += overrun + Math.min(overrun, OVERRUN_MS) + SPARE_MS;
    this.delay = this.#shift + path.offset;
    if (overrun < OVERRUN_MS) return;
    this.#overruns = [...this.#overruns.filter((at) => at > now - OVERRUNS_WITHIN_MS), now];
    if (this.#overruns.length >= OVERRUNS) this.#wholeUntil = now + WHOLE_TONES_FOR_MS;
  }
}
