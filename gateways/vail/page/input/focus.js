// Whether a key belongs to the control that has the focus, or is free to be a Morse key.

const BOX = "input[type=text], input[type=password], textarea";
const CONTROL = "button, select, input, textarea, summary, a";
const TYPING_MS = 2000;
// The keys that each kind of control has a use for.
const USES = [
  ["button, summary, input[type=file]", /^( |Enter)$/],
  ["input[type=checkbox]", /^( |Enter)$/],
  ["a", /^Enter$/],
  ["select, input[type=time]", /^(.|Enter|Arrow.*|Home|End)$/],
  ["input[type=range], [role=log]", /^(Arrow.*|Page.*|Home|End)$/],
];

export class Focus {
  #pointedAt = null;
  #usesPointer = false;
  #typedAt = -Infinity;

  constructor() {
    const point = (control, usesPointer) => ([this.#pointedAt, this.#usesPointer] = [control, usesPointer]);
    addEventListener("pointerdown", ({ target }) => point(target.closest?.("label")?.control ?? target.closest?.(CONTROL), true), { capture: true });
    addEventListener("keydown", ({ key }) => key === "Tab" && point(null, false), { capture: true });
    // A dialog that closes gives the focus back to its button. Only a control that was tabbed to keeps its keys.
    addEventListener("focusin", ({ target }) => this.#usesPointer && point(target, true));
    addEventListener("input", ({ target }) => this.isBox(target) && (this.#typedAt = performance.now()));
    for (const type of ["submit", "focusout"]) addEventListener(type, () => (this.#typedAt = -Infinity));
  }

  isBox(target) {
    return Boolean(target.matches?.(BOX));
  }

  isTyping() {
    return performance.now() - this.#typedAt < TYPING_MS;
  }

  /** Whether there is text for a shortcut to act on. */
  hasTextToActOn(target) {
    return this.isBox(target) ? target.value !== "" : !getSelection().isCollapsed;
  }

  unselect() {
    if (!this.isBox(document.activeElement)) getSelection().removeAllRanges();
  }

  /** While there is a box for an answer, a letter typed anywhere goes into it. True if this one does. */
  catchesTyping({ target, key }) {
    const box = [...document.querySelectorAll("[data-catches-typing]")].find(({ offsetParent }) => offsetParent);
    const isLetter = /^[^\s[\]]$/u.test(key) && !this.isBox(target) && !target.matches?.("select");
    if (!isLetter || !box || document.querySelector("dialog[open]")) return false;
    box.focus();
    box.setSelectionRange(box.value.length, box.value.length);
    return true;
  }

  usesKey({ target, key, code, shiftKey }, hasKeyed) {
    if (document.querySelector("dialog[open]:not(#more)")) return true; // Under More, a key is tried out.
    if (this.isBox(target)) {
      // No line starts with a space, and an adapter's brackets are known by their having keyed.
      // On many layouts, the keys in those places type letters.
      const isBracket = /^[[\]]$/.test(key) || (code.startsWith("Bracket") && !shiftKey);
      const isFree = key === " " || (hasKeyed && isBracket);
      return !isFree || target.value !== "" || this.isTyping() || "takesSpaces" in target.dataset;
    }
    if (target.matches?.(".pad") || (target === this.#pointedAt && !key.startsWith("Arrow"))) return false;
    return USES.some(([kind, keys]) => target.matches?.(kind) && keys.test(key));
  }
}
