// The box that text is keyed from. What is in the box is the queue: each sign leaves it as its turn comes.

import { OVER_GAP_MS } from "../key/timing.js";
import { byId, element, setText } from "./dom.js";
import { redrawList } from "./lists.js";
import { notifyBriefly } from "./notices.js";

const MEMORIES = ["memory1", "memory2", "memory3", "memory4"];
const SIGN = /^(\s|<[a-z]+>|\P{M}\p{M}*|\p{M})/iu;
const UNFINISHED_PROSIGN = /^<[a-z]*$/i;
// Only the rest of its word tells whether Ø is a letter or a zero.
const UNFINISHED_SLASH = /^ø[\p{L}\p{N}]*$/iu;
const SHOWN_SIGNS = 24;
// More than can be keyed before a lost connection is noticed.
const REMEMBERED_SIGNS = 200;
// Text that has waited so long for the hub may no longer be wanted.
const STALE_MS = 60_000;

export class Typing {
  #box = byId("queue");
  #sent = "";
  #word = ""; // What has been taken of the word in hand, as it was typed.
  #isComposing = false;
  #isHeld = false; // Until the operator types, or presses Enter.
  #activeAt = 0; // By the date, which goes on while the computer sleeps.
  #taken = []; // The latest signs: what was `written`, and when its keying `endedAt`.

  /** `alphabet()` is the one in use, and `wake()` is called when there is more to take. Text waits unless it `canBeHeard()`. */
  constructor(prefs, { alphabet, wake, canBeHeard }) {
    Object.assign(this, { prefs, alphabet, wake, canBeHeard });
    this.#box.addEventListener("input", () => this.#goOn());
    // A phone's keyboard owns a word until it is finished, and breaks if the text changes under it.
    this.#box.addEventListener("compositionstart", () => (this.#isComposing = true));
    this.#box.addEventListener("compositionend", () => {
      this.#isComposing = false;
      this.#goOn();
    });
    // A key that is held down would be keyed for ever.
    this.#box.addEventListener("keydown", (event) => event.repeat && /^.$/u.test(event.key) && event.preventDefault());
    byId("queue-form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#add(" ");
    });
  }

  get draft() {
    return this.#box.value;
  }

  set draft(text) {
    this.#sent = "";
    this.clear();
    this.#box.value = text;
    this.hold();
  }

  /** For the text keyer: the next sign's code, " " for a word gap, or null. */
  take() {
    if (this.#taken.length) this.#taken.at(-1).endedAt ??= performance.now();
    this.#isHeld ||= Date.now() - this.#activeAt > STALE_MS;
    const mustWait = this.#isComposing || this.#isHeld || !this.canBeHeard();
    while (!mustWait && this.#box.value && ![UNFINISHED_PROSIGN, UNFINISHED_SLASH].some((each) => each.test(this.#box.value))) {
      const [written] = this.#box.value.match(SIGN);
      const sign = this.alphabet().withPlainZeros(this.#word + this.#box.value).substr(this.#word.length, written.length);
      this.#word = written.trim() ? (this.#word + written).slice(-SHOWN_SIGNS) : "";
      const spelled = sign.trim() ? this.alphabet().spell(sign) : [[" ", " "]];
      const [first, ...rest] = spelled ?? [];
      this.#box.setRangeText(rest.map(([each]) => each).join(""), 0, sign.length, "preserve");
      if (first) this.#remember(first[0]);
      if (first) return this.#show(...first);
      if (!spelled) notifyBriefly(`There is no Morse for “${sign}” in the alphabet chosen under More, so it was left out.`);
    }
    return this.#show("", null);
  }

  clear() {
    this.#box.value = this.#word = "";
    this.#taken = [];
    this.#show("", null);
  }

  /** Text that is only waiting is kept, unless the operator is in its box. */
  escape() {
    if (byId("sending").textContent || document.activeElement === this.#box) this.clear();
    else this.hold();
  }

  /** Keep the rest, and send none of it until the operator asks. */
  hold() {
    this.#isHeld = true;
    this.#show("", null);
  }

  /** The hub has had nothing that was keyed since then. That goes back in the box, from the start of its word. */
  putBack(since) {
    const lost = this.#taken.findIndex(({ endedAt = Infinity }) => endedAt >= since);
    const first = this.#taken.findLastIndex(({ written }, place) => written === " " && place <= lost) + 1;
    if (lost >= 0) this.#box.value = this.#taken.slice(first).map(({ written }) => written).join("") + this.#box.value;
    [this.#taken, this.#word] = [[], ""];
    this.#show("", null);
  }

  showMemories() {
    const texts = MEMORIES.map((name) => this.prefs[name].replaceAll(/\{call\}/gi, () => this.prefs.callsign));
    redrawList(byId("memories"), texts.filter(Boolean), (text) => {
      const button = Object.assign(element("button", "", text), { type: "button", title: text });
      button.addEventListener("click", () => this.#add(` ${text} `));
      return button;
    });
  }

  #add(text) {
    this.#box.value = (this.#box.value + text).slice(0, this.#box.maxLength);
    this.#box.scrollLeft = 0;
    this.#goOn();
  }

  /** A long pause ends a word, as a space does. */
  #remember(written) {
    const { endedAt } = this.#taken.at(-1) ?? {};
    const pause = performance.now() - endedAt >= OVER_GAP_MS ? [{ written: " ", endedAt }] : [];
    this.#taken = [...this.#taken, ...pause, { written }].slice(-REMEMBERED_SIGNS);
    this.#activeAt = Date.now();
  }

  #goOn() {
    [this.#isHeld, this.#activeAt] = [false, Date.now()];
    this.wake();
  }

  #show(sign, code) {
    setText(byId("sent"), this.#sent);
    setText(byId("sending"), sign);
    this.#sent = (this.#sent + sign).replace(/\s+$/, " ").slice(-SHOWN_SIGNS);
    byId("stop").disabled = !sign && !this.#box.value;
    return code;
  }
}
