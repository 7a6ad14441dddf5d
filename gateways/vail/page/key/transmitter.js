// Runs the keyer and the typist on the real clock, and takes their tones to the air and the ear.

import { Keyer } from "./keyer.js";
import { Typist } from "./typist.js";

// The sidetone is scheduled so far beyond the next event, which is how late a timer may be.
const FORECAST_MS = 250;
// Keying that has been in doubt for longer than this is stale.
const LONGEST_DOUBT_MS = 3000;

export class Transmitter {
  #isPractising;
  #keyer;
  #typist;
  #doubt = null;
  #downAt = null; // The start of the tone that is being made by hand.
  #cancelAlarm = () => {};

  /** `typing` is the queue of text, `lane()` the operator's own, and `alarm(at, action)` a timer. */
  constructor(prefs, { typing, connection, sidetone, lane, alarm }) {
    Object.assign(this, { prefs, typing, connection, sidetone, lane, alarm });
    this.#keyer = new Keyer(prefs);
    this.#typist = new Typist(prefs, () => typing.take());
    this.#isPractising = prefs.practice;
  }

  get isInDoubt() {
    return this.#doubt !== null;
  }

  set(contact, closed, now) {
    if (!closed || !this.#typist.isBusy) this.#run(this.#keyer.set(contact, closed, now));
    else if (!this.#doubt) this.release(); // As on any memory keyer, a touch breaks in.
  }

  /** There may be something to do. Typed text waits for the key to be at rest. */
  wake() {
    const now = performance.now();
    const events = this.#keyer.advance(now);
    this.#run(this.#keyer.isBusy ? events : [...events, ...this.#typist.advance(now)]);
  }

  /** End all keying. A tone in progress ends where it began: on the air, or off it. */
  release() {
    this.typing.clear();
    this.#typist.stop();
    this.#run(this.#keyer.release(performance.now()));
    this.#doubt = null;
    this.#isPractising = this.prefs.practice;
  }

  /** The coming closure may not be meant. Keep it off the air until `confirm` or `takeBack`. */
  doubt(isQuiet) {
    this.#doubt ??= { since: performance.now(), isQuiet, events: [] };
  }

  confirm() {
    const doubt = this.#doubt;
    if (!doubt) return;
    if (performance.now() - doubt.since > LONGEST_DOUBT_MS) return this.takeBack();
    this.#doubt = null;
    if (this.#typist.isBusy) return this.release();
    // It is too late to announce these. Listeners would take the delay for the network's.
    for (const event of doubt.events) if (event.type !== "down") this.#sendWhole(event);
    this.#run([]);
  }

  /** The closure was no keying. Send no more of it than has gone. */
  takeBack() {
    this.#keyer.release(performance.now());
    if (this.#downAt !== null) this.#air()?.takeBack(this.#downAt);
    this.#doubt = this.#downAt = null;
    this.lane().foretell(null);
    this.#run([]);
  }

  #air() {
    return this.#isPractising ? null : this.connection;
  }

  #run(events) {
    for (const event of events) {
      if (this.#doubt && !this.#typist.isBusy) this.#doubt.events.push(event);
      else this.#send(event);
    }
    const due = Math.min(this.#keyer.due, this.#typist.due);
    const until = (due < Infinity ? due : 0) + FORECAST_MS;
    const sure = events.filter(({ type }) => type !== "down");
    if (!this.#doubt?.isQuiet || this.#typist.isBusy) this.sidetone.follow(sure, [...this.#keyer.forecast(until), ...this.#typist.forecast()]);
    this.#cancelAlarm();
    if (due < Infinity) this.#cancelAlarm = this.alarm(due, () => this.wake());
  }

  #send({ type, start, end }) {
    // An element is announced too, or over a slow network a dit would look like a straight key's.
    if (type !== "up") this.#air()?.keyDown(start);
    this.#downAt = type === "down" ? start : null;
    this.lane().foretell(type === "down" ? [start, Infinity] : null);
    if (type !== "down") this.#sendWhole({ start, end });
  }

  #sendWhole({ start, end }) {
    this.#air()?.key(start, end - start);
    this.lane().add([start, end]);
  }
}
