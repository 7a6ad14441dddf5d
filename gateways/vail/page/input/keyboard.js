// The keyboard, and the USB adapters that pretend to be one. docs/reference/page.md has the rules.

import { Focus } from "./focus.js";

// By position, but for the brackets, which are wherever the layout has them.
const USUAL = {
  straight: ["Space", "Enter", "NumpadEnter", "KeyC", "Comma"],
  left: ["ControlLeft", "BracketLeft", "[", "KeyX", "Period"],
  right: ["ControlRight", "BracketRight", "]", "KeyZ", "Slash"],
};
const MODIFIER = /^(Control|Shift|Alt)/;
const NEVER_LEARNED = /^(Escape|Tab|Meta|OS|$)/;
// For so long after it has keyed, a modifier is a key even in a text box.
const TRUSTED_MS = 10_000;
// For AltGr, Windows sends a left Ctrl first. In a text box, that key waits so long to be sure.
const ALT_GR_MS = 40;

/** "ControlLeft" is "Left Ctrl", and "KeyQ" is "Q". Learned keys are stored by these names. */
function nameOf(code) {
  const name = code.replace(/^(Key|Digit)/, "").replace("Control", "Ctrl");
  return name.replace(/^(?!Arrow)(.+)(Left|Right)$/, "$2$1").replace(/([a-z])([A-Z\d])/g, "$1 $2");
}

export class Keyboard {
  #focus = new Focus();
  #held = new Set();
  #haveKeyed = new Set();
  #wantsKey = false;
  #trustedUntil = 0;
  #waitingCtrl = null;

  constructor(prefs, contacts, transmitter, bindings) {
    Object.assign(this, { prefs, contacts, transmitter, bindings });
    addEventListener("keydown", (event) => this.#downUnlessAltGr(event), { capture: true });
    addEventListener("keyup", (event) => this.#up(event), { capture: true });
    addEventListener("wheel", () => this.#wasShortcut(), { passive: true });
    addEventListener("pointerdown", ({ target }) => {
      this.#trustedUntil = 0;
      // A slider may be moved while a paddle is held.
      if (target.closest?.("a") || transmitter.isHoldingBack) this.#wasShortcut();
    });
    // The browser keeps the rest of Ctrl+T or Ctrl+Tab to itself, and the page sees only this.
    for (const type of ["blur", "pagehide"]) addEventListener(type, () => this.#releaseAll());
    document.addEventListener("visibilitychange", () => this.#releaseAll());
  }

  #downUnlessAltGr(event) {
    this.#endWait(event.key !== "AltGraph" && event.code !== "AltRight");
    if (event.code !== "ControlLeft" || event.repeat || !this.#focus.isBox(event.target)) return this.#down(event);
    this.#waitingCtrl = { event, timer: setTimeout(() => this.#endWait(true), ALT_GR_MS) };
  }

  #endWait(wasCtrl) {
    const waiting = this.#waitingCtrl;
    this.#waitingCtrl = null;
    clearTimeout(waiting?.timer);
    if (waiting && wasCtrl) this.#down(waiting.event);
  }

  #down(event) {
    const { code = "", key, repeat } = event;
    if (this.#learns(event)) return;
    if (event.target.matches?.("[data-catches-typing]")) this.#wantsKey = key === "Escape";
    // While Cmd is down, a Mac sends no other key-up.
    if (event.metaKey) return this.#releaseAll();
    const usual = Object.keys(USUAL).find((side) => USUAL[side].includes(code) || USUAL[side].includes(key));
    // A screen reader's user taps Ctrl to stop its speech.
    const side = !this.prefs.ctrlKeys && code.startsWith("Control") ? null : this.bindings.sideOf(nameOf(code), usual);
    // X and C are keys too, for whoever has been keying with them, or has asked for the key with Escape.
    const isInUse = side && (this.#haveKeyed.has(code) || this.#wantsKey || side !== usual || code.startsWith("Bracket"));
    if (!isInUse && !event.ctrlKey && !event.altKey && this.#focus.catchesTyping(event)) return this.#wasShortcut();
    if (!side || !this.#isKeying(event)) return repeat || this.#wasShortcut();
    if (!MODIFIER.test(code) || code.startsWith("Alt")) event.preventDefault();
    if (repeat) return;
    if (MODIFIER.test(code)) this.#holdBackIfUnsure(event);
    this.#held.add(code);
    this.#haveKeyed.add(code);
    this.contacts.close(nameOf(code), side, event.timeStamp);
  }

  #up(event) {
    const { code } = event;
    this.#endWait(true);
    if (!this.#held.delete(code)) return;
    event.preventDefault(); // Or Firefox would press the button that has the focus.
    this.contacts.open(nameOf(code), event.timeStamp);
    if (MODIFIER.test(code)) this.#wasKeying(event);
  }

  #learns(event) {
    if (!this.bindings.learning || event.repeat) return false;
    if (event.code !== "Tab") event.preventDefault();
    event.stopPropagation();
    if (NEVER_LEARNED.test(event.code)) this.bindings.learn(null);
    else this.bindings.learnFrom(nameOf(event.code));
    addEventListener("keyup", (up) => up.preventDefault(), { once: true });
    return true;
  }

  #isKeying(event) {
    const { code, ctrlKey, shiftKey, altKey } = event;
    if (MODIFIER.test(code)) {
      const others = Object.entries({ Control: ctrlKey, Shift: shiftKey, Alt: altKey }).filter(([kind, isOn]) => isOn && !code.startsWith(kind));
      return !this.#focus.isTyping() && others.every(([kind]) => this.#modifiers().some((each) => each.startsWith(kind)));
    }
    return !ctrlKey && !altKey && !this.#focus.usesKey(event, this.#haveKeyed.has(code));
  }

  /** A modifier going down may be a key, or the start of a shortcut. Only what follows can tell. */
  #holdBackIfUnsure(event) {
    const { target, timeStamp } = event;
    const hasText = this.#focus.hasTextToActOn(target);
    const isTrusted = timeStamp < this.#trustedUntil;
    if (this.#modifiers().length) {
      this.#wasKeying(event); // A squeeze.
    } else if (this.#focus.isBox(target) ? !isTrusted : hasText || this.prefs.usesShortcuts) {
      this.transmitter.holdBack(hasText);
    }
  }

  #wasKeying({ timeStamp }) {
    if (this.transmitter.isHoldingBack) this.#focus.unselect();
    this.transmitter.confirm();
    this.#trustedUntil = timeStamp + TRUSTED_MS;
    if (this.prefs.usesShortcuts) this.prefs.set("usesShortcuts", false);
  }

  /** Something else has happened. If a modifier is down, it was for that. */
  #wasShortcut() {
    this.#trustedUntil = 0;
    const modifiers = this.#modifiers().filter((code) => !this.contacts.isStuck(nameOf(code)));
    if (!modifiers.length && !this.transmitter.isHoldingBack) return;
    this.transmitter.cancelKeyDown();
    this.prefs.set("usesShortcuts", true);
    this.#open(modifiers);
  }

  #releaseAll() {
    this.#endWait(false);
    this.#wasShortcut();
    this.#open([...this.#held]);
  }

  #modifiers() {
    return [...this.#held].filter((code) => MODIFIER.test(code));
  }

  #open(codes) {
    for (const code of codes) {
      this.#held.delete(code);
      this.contacts.open(nameOf(code), performance.now());
    }
  }
}
