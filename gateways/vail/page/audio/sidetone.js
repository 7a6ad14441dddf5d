// The operator's own keying, in their own ear. Tones are scheduled from a forecast, and cancelled if
// it turns out wrong, so a late timer is not heard, and nothing has to be delayed.

export const SIDETONE = "sidetone";

const MOST_DRIFT_S = 0.1;

export class Sidetone {
  #likely = new Map(); // By its start, each tone that may yet change.
  #offset = 0;

  constructor(prefs, sound) {
    Object.assign(this, { prefs, sound });
  }

  /** Each tone has a `start` and an `end`. The sure ones are told once, and the likely every time. */
  follow(sure, likely) {
    const before = this.#likely;
    const [now, offset] = [performance.now(), this.sound.offset()];
    const tones = this.prefs.sidetone && offset !== null ? [...sure, ...likely] : [];
    // A tone that has begun sounds at once, and those that follow keep their distance from it.
    const late = (now - tones.find(({ start }) => !before.has(start))?.start) / 1000;
    if (late >= 0) this.#offset = offset + late;
    else if (Math.abs(this.#offset - offset) > MOST_DRIFT_S) this.#offset = offset;
    this.#likely = new Map();
    for (const tone of tones) {
      const played = this.#play(tone, before.get(tone.start));
      before.delete(tone.start);
      if (likely.includes(tone)) this.#likely.set(tone.start, played);
    }
    for (const { voice } of before.values()) this.sound.cancel(voice);
  }

  #play({ start, end }, played) {
    if (played?.end === end) return played;
    if (played?.voice && this.sound.endAt(played.voice, played.at + (end - start) / 1000)) return { ...played, end };
    // If it has been played, it ended for a contact that turned out to have bounced.
    const from = played ? performance.now() : start;
    if (from >= end) return { ...played, end };
    const voice = this.sound.play(SIDETONE, this.prefs.pitch, played ? 0 : start / 1000 + this.#offset, end - from, true);
    return { voice, end, at: voice?.start - (from - start) / 1000 };
  }
}
