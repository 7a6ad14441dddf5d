// One prompt of a sitting: what there is to read, and the keys with which to answer.

import { drawMarks } from "../view/chart.js";
import { button, element, onClick, onSubmit, setText, syncList } from "../view/dom.js";
import { drawSign, isFocusLost, part } from "./parts.js";

/** @import { Learn, Prompt } from "../room/topics.js" */
/** @import { Learning } from "./learn.js" */

const MARKED = ["pick", "copy", "choose"];
const AS_WRITTEN = new Map([["<AR>", "+"], ["<KN>", "("], ["<BT>", "="]]);
// By the most keys that each can hold.
const COLUMNS = [[4, 2], [9, 3], [16, 4], [20, 5], [30, 6], [42, 7], [Infinity, 8]];

const box = /** @type {HTMLInputElement} */ (part("learn-answer"));

export class SittingView {
  /** @type {?Prompt} */
  #prompt = null;
  #lastMarked = "";
  #timer = 0;

  /** @param {Learning} learning */
  constructor(learning) {
    this.learning = learning;
    onClick("learn-pause", () => learning.command({ do: "pause" }));
    onPress("learn-repeat", () => learning.command({ do: "repeat" }));
    onPress("learn-skip", () => this.#answer(""));
    onPress("learn-done", () => this.#handIn());
    onPress("learn-erase", () => (box.value = box.value.replace(/(<[A-Z]+>|.)$/, "")));
    onSubmit("learn-form", () => this.#handIn());
    // The cursor belongs in the box, or Enter after a click would be taken for a Morse key.
    part("learn-asking").addEventListener("pointerdown", ({ pointerType }) => pointerType === "mouse" && box.focus({ preventScroll: true }));
    part("learn-asking").addEventListener("mousedown", (event) => event.target !== box && event.preventDefault());
    box.addEventListener("input", () => this.#takeTyping());
  }

  /** @param {?Learn} learn */
  show(learn) {
    const [prompt, before] = [learn?.prompt ?? null, this.#prompt];
    this.#prompt = prompt;
    document.body.dataset.drill = prompt?.drill ?? "";
    if (prompt?.number === before?.number && prompt?.says === before?.says) return;
    clearTimeout(this.#timer);
    box.value = "";
    setText(part("learn-spoken"), "");
    if (!learn || !prompt) return void (this.#lastMarked = "");

    /** @type {HTMLProgressElement} */ (part("learn-time")).value = learn.done ?? 0;
    part("learn-time").classList.toggle("unused", Boolean(learn.is_test));
    setText(part("learn-says"), prompt.says);
    part("learn-says").classList.toggle("wrong", prompt.is_correction);
    this.#showCard(prompt, Boolean(learn.was_right));
    this.#showKeys(prompt, learn.keys ?? []);
    this.#showChoices(prompt);
    showControls(prompt);
    this.#timer = setTimeout(() => this.#whenHeard(prompt), Math.max(prompt.heard_at_ms - this.learning.hubNow(), 0));
    if (prompt.drill === "send") this.learning.toKey();
    else if (isFocusLost() || before?.drill === "send") box.focus({ preventScroll: true });
  }

  /** @param {string} text */
  #answer(text) {
    if (this.#prompt) this.learning.command({ do: "answer", number: this.#prompt.number, text });
  }

  /** With nothing to hand in, it asks to hear it again. */
  #handIn() {
    const isEmpty = !box.value.trim();
    if (isEmpty && MARKED.includes(this.#prompt?.drill ?? "")) this.learning.command({ do: "repeat" });
    else this.#answer(box.value);
  }

  /** @param {string} sign */
  #press(sign) {
    const prompt = this.#prompt;
    if (prompt?.drill === "copy") box.value = (box.value + sign).slice(0, box.maxLength);
    else if (prompt && mayPress(prompt, sign)) this.#answer(sign);
  }

  /** One sign needs no Enter. Nor does the number of a choice. */
  #takeTyping() {
    const [prompt, typed] = [this.#prompt, box.value.trim().toUpperCase()];
    if (!prompt || prompt.drill === "copy" || /^<[A-Z]*$/.test(typed)) return;
    box.value = "";
    if (prompt.drill !== "choose") return void (typed && this.#press(AS_WRITTEN.get(typed) ?? typed));
    const choice = prompt.choices[Number(typed) - 1];
    if (choice) this.#answer(choice[0]);
  }

  /**
   * @param {Prompt} prompt
   * @param {boolean} wasRight
   */
  #showCard({ shown, keyed_ms: keyed, drill }, wasRight) {
    const codeOf = (/** @type {string} */ sign) => this.learning.latin.spell(sign)?.[0][1] ?? "";
    // Dots and dashes are for keying. Whoever counts them while listening never gets fast.
    const hasMarks = drill === "send" || keyed.length > 0;
    const signs = shown.map((sign) => element("span", "sign", drawSign(sign), hasMarks ? drawMarks(codeOf(sign)) : ""));
    const text = element("div", shown.length > 3 ? "text long" : "text", ...signs);
    const verdict = element("p", "verdict", wasRight && !shown.length ? "✓ Right" : "");
    part("learn-card").replaceChildren(verdict, text, ...(keyed.length ? [drawKeying(keyed)] : []));
  }

  /**
   * @param {Prompt} prompt
   * @param {[string, string][]} named
   */
  #showKeys(prompt, named) {
    const keys = named.map(([id, name]) => ({ id, name }));
    part("learn-keys").style.setProperty("--columns", String(COLUMNS.find(([most]) => keys.length <= most)?.[1]));
    const make = (/** @type {{id: string, name: string}} */ { id, name }) => {
      const key = button("", () => this.#press(id), name);
      key.append(drawSign(id));
      return key;
    };
    syncList(part("learn-keys"), keys, make, (/** @type {HTMLElement} */ key, /** @type {{id: string}} */ { id }) => {
      // Not `disabled`, which would take a screen reader's place away.
      key.setAttribute("aria-disabled", String(!mayPress(prompt, id)));
      key.classList.toggle("primary", prompt.drill === "meet" && mayPress(prompt, id));
    });
  }

  /** @param {Prompt} prompt */
  #showChoices({ choices }) {
    const make = (/** @type {[string, string]} */ [answer, label], /** @type {number} */ at) => {
      const choice = button("", () => this.#answer(answer));
      choice.append(element("kbd", "keyboard", `${at + 1}`), element("span", "", label));
      return choice;
    };
    part("learn-choices").replaceChildren(...choices.map(make));
    part("learn-choices").classList.add("unheard");
  }

  /**
   * Speech would drown the Morse, so it waits for that. It leaves out what has not changed.
   * @param {Prompt} prompt
   */
  #whenHeard({ drill, says, choices, only }) {
    part("learn-choices").classList.remove("unheard");
    const kind = MARKED.includes(drill) ? `${drill} ${only}` : "";
    const lines = [kind === this.#lastMarked && kind ? "" : says, ...choices.map(([, label], at) => `${at + 1}: ${label}.`)];
    this.#lastMarked = kind || this.#lastMarked;
    setText(part("learn-spoken"), lines.join(" ").trim());
  }
}

/**
 * @param {Prompt} prompt
 * @param {string} sign
 */
function mayPress({ drill, shown, only }, sign) {
  if (drill === "meet") return shown.join("") === sign;
  return drill === "copy" || (drill === "pick" && (!only.length || only.includes(sign)));
}

/**
 * @param {string} id
 * @param {() => unknown} action
 */
const onPress = (id, action) => onClick(id, () => part(id).getAttribute("aria-disabled") !== "true" && action());

/** @param {Prompt} prompt */
function showControls({ drill }) {
  const [isMarked, needsEnter] = [MARKED.includes(drill), ["copy", "meet", "note"].includes(drill)];
  box.placeholder = isMarked ? "Tap, type or key" : "";
  setText(part("learn-done"), isMarked ? "Done" : "Go on");
  part("learn-done").classList.toggle("primary", needsEnter);
  const unused = { "learn-repeat": drill === "note", "learn-skip": !isMarked && drill !== "send", "learn-done": !needsEnter, "learn-erase": drill !== "copy" };
  for (const [id, isUnused] of Object.entries(unused)) part(id).setAttribute("aria-disabled", String(isUnused));
}

/** @param {number[]} lengths Of each tone and gap. */
function drawKeying(lengths) {
  const strip = element("span", "strip");
  for (const [at, ms] of lengths.entries()) strip.appendChild(element("span", at % 2 ? "" : "tone")).style.setProperty("flex", `0 1 ${ms / 6}px`);
  return element("p", "keyed", "You keyed", strip);
}
