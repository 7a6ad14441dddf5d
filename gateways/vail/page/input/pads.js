// The key on the screen, under the mouse and under fingers.

import { MODES, hasOnePad } from "../key/modes.js";
import { setText } from "../view/dom.js";

const NAMES = { straight: "The key pad", left: "The left pad", right: "The right pad" };
const OPPOSITE = { straight: "straight", left: "right", right: "left" };
// A tap on a touchpad is over in no time at all.
const SHORTEST_MS = 30;

export class Pads {
  #pads = [...document.querySelectorAll(".pad")];
  #pointers = new Map(); // The sides that each holds.
  #closed = new Map(); // When each side closed, and the timer that will open it.

  constructor(prefs, contacts) {
    Object.assign(this, { prefs, contacts });
    for (const pad of this.#pads) {
      const move = (event) => this.#move(pad.dataset.side, event);
      pad.addEventListener("pointerdown", (event) => {
        pad.setPointerCapture(event.pointerId);
        this.#pointers.set(event.pointerId, []);
        move(event);
      });
      // A second mouse button comes as a move.
      for (const type of ["pointermove", "pointerup", "pointercancel", "lostpointercapture"]) pad.addEventListener(type, move);
      pad.addEventListener("contextmenu", (event) => event.preventDefault());
      // Or iOS takes quick taps for a zoom, and a long one for its magnifier.
      pad.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    }
    addEventListener("blur", () => this.#releaseAll());
    document.addEventListener("visibilitychange", () => this.#releaseAll());
  }

  focus() {
    this.#pads.find((pad) => !pad.hidden).focus({ preventScroll: true });
  }

  show() {
    const { mode } = this.prefs;
    for (const pad of this.#pads) {
      const { side } = pad.dataset;
      pad.hidden = hasOnePad(mode) !== (side === "straight");
      pad.classList.toggle("down", this.contacts.isClosed(side === "straight" ? undefined : side));
      const contact = this.contacts.contactOf(side);
      setText(pad.firstChild, side === "straight" || MODES[mode].byHand.includes(contact) ? "key" : contact);
    }
  }

  #move(side, { type, pointerId, buttons, timeStamp }) {
    if (!this.#pointers.has(pointerId)) return;
    if (type === "pointerdown" || (type === "pointermove" && buttons)) {
      this.#pointers.set(pointerId, [buttons & 1 && side, buttons & 2 && OPPOSITE[side]]);
    } else {
      this.#pointers.delete(pointerId);
    }
    this.#report(timeStamp);
  }

  #releaseAll() {
    this.#pointers.clear();
    this.#report(performance.now());
  }

  #report(now) {
    const held = [...this.#pointers.values()].flat();
    for (const [side, name] of Object.entries(NAMES)) {
      const closure = this.#closed.get(side);
      const isClosed = Boolean(closure) && !closure.timer;
      if (held.includes(side) === isClosed) continue;
      if (!isClosed) {
        clearTimeout(closure?.timer);
        this.#closed.set(side, { at: now });
        this.contacts.close(name, side, now);
      } else if (now < closure.at + SHORTEST_MS) {
        closure.timer = setTimeout(() => this.contacts.open(name, closure.at + SHORTEST_MS), closure.at + SHORTEST_MS - now);
      } else {
        this.#closed.delete(side);
        this.contacts.open(name, now);
      }
    }
  }
}
