// Which output buffer to ask for. A small one is heard sooner, but crackles if the device cannot keep it full.

/** @type {(number | AudioContextLatencyCategory)[]} Each is a `latencyHint`, in the order of the menu under More. */
const HINTS = [0, "interactive", 0.02, 0.04];
const CHOICES = ["smallest", "small", "large", "largest"];
// Any device runs dry now and then, as when a program starts. So many seconds of it, within so long, are a habit.
const [DRY_SECONDS, DRY_WITHIN_MS] = [3, 60_000];
// One busy evening should not slow a device for ever, so a smaller buffer is tried again after a fortnight.
const REMEMBERED_MS = 14 * 24 * 3600_000;

export class BufferSize {
  /** @type {number[]} */
  #dryAt = [];
  #grown;

  /**
   * @param {Record<string, any>} prefs
   * @param {number} date Unix milliseconds, here and below.
   */
  constructor(prefs, date) {
    this.prefs = prefs;
    const grown = Math.round(prefs.bufferGrown) - Math.floor(Math.abs(date - prefs.bufferGrownAt) / REMEMBERED_MS);
    this.#grown = Math.min(Math.max(grown, 0), HINTS.length - 1);
  }

  get hint() {
    return HINTS[this.#isAutomatic ? this.#grown : CHOICES.indexOf(this.prefs.buffer)];
  }

  /**
   * The sound has run dry in the last second.
   * @param {number} date
   */
  ranDry(date) {
    this.#dryAt = [...this.#dryAt.filter((at) => date - at < DRY_WITHIN_MS), date];
    if (this.#isAutomatic && this.#dryAt.length >= DRY_SECONDS && this.#grown < HINTS.length - 1) this.#keep(this.#grown + 1, date);
  }

  /** The operator has used the switch, so what was learned before no longer counts. */
  startAfresh() {
    this.#keep(0, 0);
  }

  get #isAutomatic() {
    return !CHOICES.includes(this.prefs.buffer);
  }

  /**
   * @param {number} grown
   * @param {number} date
   */
  #keep(grown, date) {
    [this.#grown, this.#dryAt] = [grown, []];
    this.prefs.set("bufferGrown", grown);
    this.prefs.set("bufferGrownAt", date);
  }
}
