// Sounds and draws what others key, each carrier with a delay of its own.

import { Playout } from "./playout.js";

const DEFAULT_NOTE = 72;
const MOST_CARRIERS = 256;
const AUDIO_STALL_S = 0.25;
const APART_S = 0.05;

export class Receiver {
  #carriers = new Map(); // The longest silent first.

  constructor(prefs, sound, timeline, mutes) {
    Object.assign(this, { prefs, sound, timeline, mutes });
  }

  keyDown(message, hub, now) {
    const carrier = this.#carrier(message);
    const tone = carrier.playout.keyDown(message, this.#path(hub), now);
    if (!tone) return;
    this.#soundLive(carrier, tone);
    this.#lane(carrier, message).showLiveTone(tone);
  }

  keying(message, hub, now) {
    const carrier = this.#carrier(message);
    const { tones, endsLive } = carrier.playout.keying(message, this.#path(hub), now);
    if (endsLive && tones.length) this.#soundLive(carrier, tones[0]);
    else if (carrier.voice) this.sound.endAt(carrier.voice, 0);
    carrier.voice = null;
    for (const tone of tones.slice(endsLive ? 1 : 0)) this.#play(carrier, tone);
    const lane = this.#lane(carrier, message);
    lane.showLiveTone(null);
    for (const tone of tones) lane.add(tone);
  }

  clear() {
    this.#carriers.clear();
  }

  #path({ offset, lag, jitter }) {
    return { offset, lag, jitter, block: this.sound.output.blockMs };
  }

  /** Start the live tone, or move its end. If a stall has ended it too soon, the rest is played. */
  #soundLive(carrier, [start, end]) {
    if (!carrier.voice) {
      carrier.voice = this.#play(carrier, [start, end], true);
      carrier.liveAt = carrier.voice?.start;
    } else if (!this.sound.endAt(carrier.voice, carrier.liveAt + (end - start) / 1000) && end > performance.now() && !this.#isMuted(carrier)) {
      carrier.voice = this.sound.play(carrier.id, carrier.note, 0, end - performance.now(), true);
    }
  }

  /** The audio clock's offset is held for the over, unless that clock has stalled or run ahead. */
  #play(carrier, [start, end], isOpen = false) {
    const offset = this.sound.offset();
    if (offset === null || this.#isMuted(carrier)) return null;
    const { over } = carrier.playout;
    const { context } = this.sound;
    if (carrier.context !== context) Object.assign(carrier, { context, over: null, last: null }); // Each has a clock of its own.
    const behind = carrier.audioOffset - offset;
    if (carrier.over !== over || behind > AUDIO_STALL_S || start + 1000 * behind + this.sound.output.blockMs < performance.now()) {
      const afterLast = carrier.last ? carrier.last.end + APART_S - start / 1000 : -Infinity;
      Object.assign(carrier, { over, audioOffset: Math.max(offset, afterLast) });
    }
    return (carrier.last = this.sound.play(carrier.id, carrier.note, start / 1000 + carrier.audioOffset, end - start, isOpen));
  }

  #isMuted({ id }) {
    return this.mutes.has(id);
  }

  /** Each connection has a delay of its own. Its `id` is its person, who has the lane and the mute. */
  #carrier({ Carrier: number, Person: person, TxTone: note }) {
    const carrier = this.#carriers.get(number) ?? { playout: new Playout(this.prefs), voice: null };
    this.#carriers.delete(number);
    this.#carriers.set(number, Object.assign(carrier, { id: person ?? carrier.id ?? String(number), note: note || DEFAULT_NOTE }));
    if (this.#carriers.size > MOST_CARRIERS) this.#carriers.delete(this.#carriers.keys().next().value);
    return carrier;
  }

  #lane({ id, note, playout }, message) {
    const lane = this.timeline.lane(id, message.Callsign, note);
    lane.showDelay(playout.delay, playout.isLive);
    return lane;
  }
}
