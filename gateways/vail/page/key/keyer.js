// Turns the contacts "dit", "dah" and "straight" into tones. It has no clock: it is told the time,
// and asks by `due` to be told again.
//
// What happens comes back as events. `element` is a tone whose end is known at its start. A tone
// made by hand is a `down`, and later an `up`. Each has a `start`, and all but `down` an `end`.

import { MODES, OTHER } from "./modes.js";
import { BOUNCE_MS, STALL_MS, elementMs } from "./timing.js";

// No hand makes a tone shorter than this. A knock on the table does.
const GLITCH_MS = 4;

const atRest = () => ({
  closed: {},
  openedAt: {},
  pressed: null, // The paddle that closed last.
  memory: [],
  element: null, // It lasts through its tone, and the gap after it.
  toneEnd: -Infinity,
  gapEnd: -Infinity,
  hand: null, // The tone being made by hand. Its end is Infinity while the contact is closed.
});

export class Keyer {
  #state = atRest();

  /** `prefs` has `mode`, `wpm` and `weight`. */
  constructor(prefs) {
    this.prefs = prefs;
  }

  get isBusy() {
    return Boolean(this.#state.hand || this.#state.element);
  }

  get due() {
    return Math.min(this.#handDue(), this.#state.element ? this.#state.gapEnd : Infinity);
  }

  set(contact, closed, now) {
    const events = this.advance(now);
    const state = this.#state;
    if (closed === Boolean(state.closed[contact])) return events;
    state.closed[contact] = closed;
    if (!closed) state.openedAt[contact] = now;
    if (this.#handContacts().includes(contact)) this.#moveHand(now);
    else if (closed) events.push(...this.#press(contact, now));
    return [...events, ...this.advance(now)];
  }

  advance(now) {
    const events = [];
    for (let due; (due = this.due) <= now; ) {
      events.push(...(due === this.#handDue() ? this.#settleHand() : this.#next(now - due > STALL_MS ? now : due)));
    }
    return events;
  }

  /** Let go of everything, and forget what was to come. */
  release(now) {
    const { hand, toneEnd, gapEnd } = this.#state;
    this.#state = { ...atRest(), toneEnd, gapEnd };
    return hand?.isDown ? [{ type: "up", start: hand.start, end: Math.min(hand.end, now) }] : [];
  }

  /** The tones that will be under way by `until` if no contact moves, beyond those known in full. */
  forecast(until) {
    const copy = new Keyer(this.prefs);
    copy.#state = structuredClone(this.#state);
    const tones = [];
    while (copy.due <= until) tones.push(...copy.advance(copy.due).filter(({ type }) => type !== "down"));
    return copy.#state.hand ? [...tones, copy.#state.hand] : tones;
  }

  get #mode() {
    return MODES[this.prefs.mode];
  }

  /**
   * A bug's dits share a tone with its dahs. They leave as a hand's do, too: listeners choose their
   * delay by an over's first tone, and a dit sent at once would leave no time for a dah.
   */
  get #isBug() {
    return this.#mode.byHand.length === 1;
  }

  #handContacts() {
    return ["straight", ...this.#mode.byHand];
  }

  #moveHand(now) {
    const state = this.#state;
    if (!this.#handContacts().some((contact) => state.closed[contact])) {
      if (state.hand?.end === Infinity) state.hand.end = Math.max(now, state.toneEnd);
    } else if (state.hand) {
      state.hand.end = Infinity;
    } else if (now >= state.toneEnd) {
      state.hand = { start: now, end: Infinity };
      if (!this.#isBug) Object.assign(state, { element: null, memory: [] });
    }
  }

  #handDue() {
    const { hand } = this.#state;
    if (!hand) return Infinity;
    return this.#isToAnnounce(hand) ? hand.start + GLITCH_MS : hand.end + BOUNCE_MS;
  }

  #isToAnnounce(hand) {
    return !hand.isDown && hand.end >= hand.start + GLITCH_MS;
  }

  #settleHand() {
    const { hand } = this.#state;
    if (this.#isToAnnounce(hand)) {
      hand.isDown = true;
      return [{ type: "down", start: hand.start }];
    }
    this.#state.hand = null;
    return hand.isDown ? [{ type: "up", start: hand.start, end: hand.end }] : [];
  }

  #press(paddle, now) {
    const state = this.#state;
    const isBounce = now - state.openedAt[paddle] < BOUNCE_MS;
    if (!isBounce) state.pressed = paddle;
    if (state.hand && !this.#isBug) return [];
    if (!state.element) return this.#begin(paddle, Math.max(now, state.gapEnd));
    if (!isBounce && this.#mode.remembers(paddle, state)) state.memory.push(paddle);
    return [];
  }

  #next(start) {
    const state = this.#state;
    const element = state.memory.shift() ?? this.#mode.next(state);
    state.element = null;
    return element ? this.#begin(element, start) : [];
  }

  #begin(element, start) {
    const state = this.#state;
    const { tone, period } = elementMs(element, this.prefs);
    // Each start comes from the one before, so being told late does not change the rhythm.
    Object.assign(state, { element, toneEnd: start + tone, gapEnd: start + period });
    if (this.#mode.finishesSqueeze && state.closed[OTHER[element]]) state.memory = [OTHER[element]];
    if (!this.#isBug) return [{ type: "element", start, end: state.toneEnd }];
    state.hand ??= { start, end: start };
    state.hand.end = Math.max(state.hand.end, state.toneEnd);
    return [];
  }
}
