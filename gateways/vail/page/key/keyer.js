// Turns contacts into tones: a straight key, and iambic paddles in modes A and B.

// No operator holds a key this long. A book on the keyboard does.
const STUCK_MS = 20_000;
const OTHER = { dit: "dah", dah: "dit" };

export class Keyer {
  #closed = { dit: false, dah: false };
  #element = null;
  #remembered = false;
  #timer = null;
  #downAt = null;

  /**
   * `on.element(start, length)` is a paddle's tone, whose length is known at once.
   * `on.down(start)` and `on.up(start, length)` are the straight key's.
   */
  constructor(prefs, on) {
    this.prefs = prefs;
    this.on = on;
  }

  set(contact, closed, now) {
    if (contact === "straight") {
      this.#straight(closed, now);
      return;
    }
    this.#closed[contact] = closed;
    if (!closed || this.#downAt !== null) return;
    if (!this.#element) this.#begin(contact, now);
    else if (contact !== this.#element) this.#remembered = true;
  }

  /** Let go of everything. */
  release(now) {
    this.#straight(false, now);
    clearTimeout(this.#timer);
    this.#closed = { dit: false, dah: false };
    this.#element = null;
  }

  #straight(closed, now) {
    if (closed && this.#downAt === null && !this.#element) {
      this.#downAt = now;
      this.#timer = setTimeout(() => this.#straight(false, performance.now()), STUCK_MS);
      this.on.down(now);
    } else if (!closed && this.#downAt !== null) {
      const start = this.#downAt;
      this.#downAt = null;
      clearTimeout(this.#timer);
      this.on.up(start, now - start);
    }
  }

  #begin(element, start) {
    const dit = 1200 / this.prefs.wpm;
    const length = element === "dit" ? dit : 3 * dit;
    this.#element = element;
    // Mode B finishes a squeeze with one more element. Mode A remembers only a fresh press.
    this.#remembered = this.prefs.mode === "b" && this.#closed[OTHER[element]];
    this.on.element(start, length);
    // Each start comes from the one before, so a late timer does not change the rhythm.
    const next = start + length + dit;
    this.#timer = setTimeout(() => this.#next(next), next - performance.now());
  }

  #next(due) {
    const last = this.#element;
    const start = performance.now() - due > 500 ? performance.now() : due;
    this.#element = null;
    if (this.#remembered || this.#closed[OTHER[last]]) this.#begin(OTHER[last], start);
    else if (this.#closed[last]) this.#begin(last, start);
  }
}
