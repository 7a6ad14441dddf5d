// Chooses when one carrier's keying plays. As in the hub, the shift holds for a whole over; when a
// tone is too late for it, the shift grows, so a gap stretches and nothing is dropped.
//
// Stamps are on the hub's clock, and all else is local. `hub.offset` leads from local to the hub's,
// and `hub.lag` is the round trip to it.

import { OVER_GAP_MS } from "../key/timing.js";
import { Lateness } from "./lateness.js";

// The audio clock moves in blocks, so an edge must be scheduled this far ahead to be exact.
const SOONEST_MS = 8;
// Added to how late a carrier is expected to be, for jitter. That grows with the round trips. On
// the shortest of them, it is the browsers' own that counts.
const MARGIN_MS = 22;
const MARGIN_PER_LAG = 0.35;
const MOST_LAG_MS = 120;
const BROWSERS_MS = 46;
const FURTHEST_AHEAD_MS = 120_000;
const BETWEEN_OVERS_MS = 500;
// A live tone ends so long after its last key-down message. With its fade, that is under half a second.
const UNCONFIRMED_MS = 480;
// So many live tones that ran long, within so long, and the carrier is heard as whole tones.
const OVERRUNS = 3;
const OVERRUNS_WITHIN_MS = 60_000;
const WHOLE_TONES_FOR_MS = 300_000;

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

  /** The live tone as [start, end], if this key-down starts or prolongs one. The end is provisional. */
  keyDown({ Timestamp: stamp, Down: held }, hub, now) {
    if (!this.#open) {
      // With time on it already, it began before we were listening.
      if (held || !this.prefs.live || now < this.#wholeUntil || this.#isPast(stamp)) return null;
      const start = this.#place(stamp, stamp, -Infinity, hub, now);
      this.#open = { stamp, start, end: start };
      this.isLive = true;
    } else if (this.#open.stamp !== stamp) {
      return null;
    }
    const open = this.#open;
    open.end = Math.max(open.end, open.start + held + UNCONFIRMED_MS);
    this.#end = Math.max(this.#end, stamp + held);
    return [open.start, open.end];
  }

  /**
   * A message's tones as [start, end] pairs. If `endsLive`, the first is the live tone, made whole.
   * Otherwise no live tone may go on.
   */
  keying({ Timestamp: stamp, Duration: durations, Late: late = 0 }, hub, now) {
    const open = this.#open;
    const endsLive = open?.stamp === stamp && durations[0] > 0;
    const length = durations.reduce((sum, each) => sum + each);
    this.#open = null;
    this.isLive = endsLive;
    let at = endsLive ? open.start : this.#place(stamp, stamp + length, late, hub, now);
    if (endsLive) this.#close(open, durations[0], hub, now);

    const tones = [];
    const first = at;
    durations.forEach((each, index) => {
      if (index % 2 === 0 && each && at < now + FURTHEST_AHEAD_MS) tones.push([at, at + each]);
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
  #place(stamp, end, late, hub, now) {
    const arrival = now + hub.offset;
    const gap = stamp - this.#end;
    const isNewOver = Math.abs(gap) >= OVER_GAP_MS && !(gap < 0 && this.#end + this.#shift > now);
    // Each end sets its clock by what reaches it, so the sender's round trip shows as lateness.
    const lag = Math.min(Math.max(arrival - end, 0) + hub.lag, MOST_LAG_MS);
    const margin = Math.max(MARGIN_MS + MARGIN_PER_LAG * lag, BROWSERS_MS - lag);
    const needed = () => Math.max(this.#lateness.expect(stamp, end, arrival), late) + margin - hub.offset;
    if (isNewOver) {
      const afterLast = this.#end + this.#shift + BETWEEN_OVERS_MS - stamp;
      this.#shift = Math.max(this.prefs.automatic ? needed() : this.prefs.delay - hub.offset, afterLast);
      this.#lateness.beginOver();
      this.#end = stamp;
      this.over++;
    }
    if (stamp + this.#shift < now + SOONEST_MS) this.#shift = this.prefs.automatic ? needed() : now + margin - stamp;
    this.#lateness.note(stamp, end, arrival);
    this.delay = this.#shift + hub.offset;
    return stamp + this.#shift;
  }

  /** If the key-up is late, the tone has run long, and the gap after it must not pay for that. */
  #close(open, length, hub, now) {
    this.#lateness.note(open.stamp, open.stamp + length, now + hub.offset);
    if (now <= open.start + length) return;
    this.#shift += now - (open.start + length) + BROWSERS_MS;
    this.delay = this.#shift + hub.offset;
    this.#overruns = [...this.#overruns.filter((at) => at > now - OVERRUNS_WITHIN_MS), now];
    if (this.#overruns.length >= OVERRUNS) this.#wholeUntil = now + WHOLE_TONES_FOR_MS;
  }
}
