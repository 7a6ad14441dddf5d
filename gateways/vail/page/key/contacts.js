// The keyboard, the mouse and fingers, as the contacts of a key.

// USB key adapters send the two Ctrl keys, or the two brackets.
const KEYS = {
  ControlLeft: "left",
  ControlRight: "right",
  BracketLeft: "left",
  BracketRight: "right",
  Space: "straight",
};

export class Contacts {
  #held = new Map(); // From each key or pointer that is down, to the side that it presses.
  #pads = [...document.querySelectorAll(".pad")];

  constructor(prefs, keyer) {
    this.prefs = prefs;
    this.keyer = keyer;
    addEventListener("keydown", (event) => this.#keyDown(event));
    addEventListener("keyup", (event) => this.#open(event.code, event));
    addEventListener("blur", () => this.release());
    addEventListener("pagehide", () => this.release());
    document.addEventListener("visibilitychange", () => this.release());
    for (const pad of this.#pads) {
      pad.addEventListener("pointerdown", (event) => {
        pad.setPointerCapture(event.pointerId);
        // On a paddle, the right mouse button is the other paddle.
        this.#close(event.pointerId, event.button === 2 ? "right" : pad.dataset.contact, event);
      });
      for (const type of ["pointerup", "pointercancel", "lostpointercapture"]) {
        pad.addEventListener(type, (event) => this.#open(event.pointerId, event));
      }
      pad.addEventListener("contextmenu", (event) => event.preventDefault());
    }
  }

  release() {
    this.#held.clear();
    this.keyer.release(performance.now());
    this.show();
  }

  focus() {
    this.#pads.find((pad) => !pad.hidden).focus({ preventScroll: true });
  }

  show() {
    const straight = this.prefs.mode === "straight";
    for (const pad of this.#pads) {
      const side = pad.dataset.contact;
      pad.hidden = straight !== (side === "straight");
      pad.classList.toggle("down", this.#isClosed(this.#contact(side)));
      if (side !== "straight") pad.firstChild.textContent = this.#contact(side);
    }
  }

  #keyDown(event) {
    const { code, target } = event;
    if (code === "Escape") this.focus();
    if (target.matches?.("input[type=text]")) return;
    const onPad = target.dataset?.contact;
    // Space belongs to whichever other control has the focus.
    if (code === "Space" && !onPad && target.matches?.("button, input, select")) return;
    const side = code === "Enter" ? onPad : KEYS[code];
    if (!side) return;
    event.preventDefault();
    if (!event.repeat) this.#close(code, side, event);
  }

  #contact(side) {
    if (this.prefs.mode === "straight" || side === "straight") return "straight";
    return (side === "left") !== this.prefs.swapped ? "dit" : "dah";
  }

  #isClosed(contact) {
    return [...this.#held.values()].some((side) => this.#contact(side) === contact);
  }

  #close(source, side, event) {
    this.#held.set(source, side);
    this.keyer.set(this.#contact(side), true, event.timeStamp);
    this.show();
  }

  #open(source, event) {
    if (!this.#held.has(source)) return;
    const contact = this.#contact(this.#held.get(source));
    this.#held.delete(source);
    if (!this.#isClosed(contact)) this.keyer.set(contact, false, event.timeStamp);
    this.show();
  }
}
