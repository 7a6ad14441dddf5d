// Runs the paddles' keyer and the text keyer on the real clock, and sends and sounds their tones.

import { Keyer } from "./keyer.js";
import { TextKeyer } from "./text_keyer.js";

// The sidetone is scheduled so far beyond the next event, which is how late a timer may be.
const FORECAST_MS = 250;
// Keying that has been held back for longer than this is stale.
const LONGEST_HOLD_MS = 3000;

export class Transmitter {
  #isPractising;
  #keyer;
  #textKeyer;
  #heldBack = null;
  #downAt = null; // The start of the tone that is being made by hand.
  #cancelAlarm = () => {};

  /** `typing` is the queue of text, `lane()` the operator's own, and `alarm(at, action)` a timer. */
  constructor(prefs, { typing, connection, sidetone, lane, alarm }) {
    Object.assign(this, { prefs, typing, connection, sidetone, lane, alarm });
    this.#keyer = new Keyer(prefs);
    this.#textKeyer = new TextKeyer(prefs, () => typing.take(), () => typing.alphabet().dits);
    this.#isPractising = prefs.practice;
  }

  get isHoldingBack() {
    return this.#heldBack !== null;
  }

  set(contact, closed, now) {
    if (!closed || !this.#textKeyer.isBusy) this.#run(this.#keyer.set(contact, closed, now));
    else if (!this.#heldBack) this.stop(); // As on any memory keyer, a touch breaks in.
  }

  /** There may be something to do. Typed text waits for the key to be at rest. */
  wake() {
    const now = performance.now();
    const events = this.#keyer.advance(now);
    this.#run(this.#keyer.isBusy ? events : [...events, ...this.#textKeyer.advance(now)]);
  }

  /** The operator wants no more of the typed text either. */
  stop() {
    this.typing.clear();
    this.release();
  }

  /** End all keying. A tone in progress ends where it began: on the air, or off it. */
  release() {
    this.#textKeyer.stop();
    this.#run(this.#keyer.release(performance.now()));
    this.#heldBack = null;
    this.#isPractising = this.prefs.practice;
  }

  /** The coming closure may not be meant. Keep it off the air until `confirm` or `cancelKeyDown`. */
  holdBack(isQuiet) {
    this.#heldBack ??= { since: performance.now(), isQuiet, events: [] };
  }

  confirm() {
    const heldBack = this.#heldBack;
    if (!heldBack) return;
    if (performance.now() - heldBack.since > LONGEST_HOLD_MS) return this.cancelKeyDown();
    this.#heldBack = null;
    if (this.#textKeyer.isBusy) return this.stop();
    // It is too late to announce these. Listeners would take the delay for the network's.
    for (const event of heldBack.events) if (event.type !== "down") this.#sendWhole(event);
    this.#run([]);
  }

  /** The closure was no keying. Send no more of it than has gone. */
  cancelKeyDown() {
    this.#keyer.release(performance.now());
    if (this.#downAt !== null) this.#connectionIfOnAir()?.cancelKeyDown(this.#downAt);
    this.#heldBack = this.#downAt = null;
    this.lane().showLiveTone(null);
    this.#run([]);
  }

  #connectionIfOnAir() {
    return this.#isPractising ? null : this.connection;
  }

  #run(events) {
    for (const event of events) {
      if (this.#heldBack && !this.#textKeyer.isBusy) this.#heldBack.events.push(event);
      else this.#send(event);
    }
    const due = Math.min(this.#keyer.due, this.#textKeyer.due);
    const until = (due < Infinity ? due : 0) + FORECAST_MS;
    const sure = events.filter(({ type }) => type !== "down");
    // An oscillator is its own sidetone. Typed text has no other.
    if (this.prefs.mode === "microphone") this.sidetone.follow(sure.filter(({ type }) => type === "element"), this.#textKeyer.forecast());
    else if (!this.#heldBack?.isQuiet || this.#textKeyer.isBusy) this.sidetone.follow(sure, [...this.#keyer.forecast(until), ...this.#textKeyer.forecast()]);
    this.#cancelAlarm();
    if (due < Infinity) this.#cancelAlarm = this.alarm(due, () => this.wake());
  }

  #send({ type, start, end }) {
    // An element is announced too, or over a slow network a dit would look like a straight key's.
    if (type !== "up") this.#connectionIfOnAir()?.keyDown(start);
    this.#downAt = type === "down" ? start : null;
    this.lane().showLiveTone(type === "down" ? [start, Infinity] : null);
    if (type !== "down") this.#sendWhole({ start, end });
  }

  #sendWhole({ start, end }) {
    this.#connectionIfOnAir()?.key(start, end - start);
    this.lane().add([start, end]);
  }
}
