// Sounds and draws what others key, each carrier with a delay of its own.

import { Playout } from "./playout.js";

const DEFAULT_NOTE = 72;
const MOST_CARRIERS = 256;

export class Receiver {
  #carriers = new Map(); // The longest silent first.

  constructor(prefs, sound, timeline) {
    Object.assign(this, { prefs, sound, timeline });
  }

  keyDown(message, hub, now) {
    const carrier = this.#carrier(message);
    const tone = carrier.playout.keyDown(message, hub, now);
    if (!tone) return;
    this.#soundLive(carrier, tone);
    this.#lane(carrier, message).foretell(tone);
  }

  keying(message, hub, now) {
    const carrier = this.#carrier(message);
    const { tones, endsLive } = carrier.playout.keying(message, hub, now);
    if (endsLive && tones.length) this.#soundLive(carrier, tones[0]);
    else if (carrier.voice) this.sound.endAt(carrier.voice, 0);
    carrier.voice = null;
    for (const [start, end] of tones.slice(endsLive ? 1 : 0)) {
      const at = this.#audioTime(carrier, start);
      if (at !== null) this.sound.play(carrier.note, at, end - start);
    }
    const lane = this.#lane(carrier, message);
    lane.foretell(null);
    for (const tone of tones) lane.add(tone);
  }

  clear() {
    this.#carriers.clear();
  }

  /** Start the live tone, or move its end. If a stall has ended it too soon, the rest is played. */
  #soundLive(carrier, [start, end]) {
    const at = this.#audioTime(carrier, start);
    if (at === null) return;
    if (!carrier.voice) {
      carrier.voice = this.sound.play(carrier.note, at, end - start);
    } else if (!this.sound.endAt(carrier.voice, at + (end - start) / 1000) && end > performance.now()) {
      carrier.voice = this.sound.play(carrier.note, 0, end - performance.now());
    }
  }

  /** The audio clock's offset is held for the over, unless that clock has stopped in the meantime. */
  #audioTime(carrier, time) {
    const offset = this.sound.offset();
    if (offset === null) return null;
    if (carrier.over !== carrier.playout.over || Math.abs(offset - carrier.audioOffset) > 0.25) {
      Object.assign(carrier, { over: carrier.playout.over, audioOffset: offset });
    }
    return time / 1000 + carrier.audioOffset;
  }

  #carrier({ Carrier: id, TxTone: note }) {
    const carrier = this.#carriers.get(id) ?? { playout: new Playout(this.prefs), voice: null };
    this.#carriers.delete(id);
    this.#carriers.set(id, Object.assign(carrier, { note: note || DEFAULT_NOTE }));
    if (this.#carriers.size > MOST_CARRIERS) this.#carriers.delete(this.#carriers.keys().next().value);
    return carrier;
  }

  #lane({ note, playout }, message) {
    const lane = this.timeline.lane(message.Carrier, message.Callsign, note);
    lane.showDelay(playout.delay, playout.isLive);
    return lane;
  }
}
