// The box for a learner's answer. In an exercise it holds the whole copy, and the hub has whatever stands in it.

import { isCopying } from "../room/state.js";
import { byId } from "../view/dom.js";

/** @import { RoomState } from "../room/state.js" */

/** @param {string} text */
const signsOf = (text) => text.replace(/\s/g, "").toUpperCase();

export class AnswerBox {
  #box = /** @type {HTMLInputElement} */ (byId("answer-text"));
  /** @type {?string} The exercise that the box is being used for. */
  #exercise = null;
  /** @type {?string} The guest whose copy it holds. A page whose link has ended comes back as another. */
  #guest = null;
  /** @type {?string} What had been keyed when the box last took the hub's copy. */
  #keyed = null;
  /** @type {?{signs: string, hasArrived: boolean}} What has been typed since, and whether the hub has had it. */
  #typed = null;
  /** @type {Set<string>} Each copy that the box has held. A hub that has crashed may be back at any of them. */
  #held = new Set();
  #state;
  #command;

  /**
   * @param {RoomState} state
   * @param {(command: object) => boolean} command
   */
  constructor(state, command) {
    this.#state = state;
    this.#command = command;
    this.#box.addEventListener("input", () => this.handIn());
    this.#box.form?.addEventListener("submit", () => this.handIn());
    state.watch(["hosted", "exercise"], (_, before) => this.#follow(!before?.hosted?.exercise));
  }

  /** At every letter, as the hub takes nothing once the exercise has closed. */
  handIn() {
    if (!this.#exercise) return;
    const signs = signsOf(this.#box.value);
    if (signs !== this.#typed?.signs) this.#typed = { signs, hasArrived: false };
    this.#held.add(signs);
    this.#command({ do: "answer", id: this.#exercise, text: this.#box.value });
  }

  /** @param {boolean} isBack Whether the page has only now heard of the exercise, or heard of it again. */
  #follow(isBack) {
    // Unlike `hosted`, `exercise` outlasts a lost connection, and so does what is typed meanwhile.
    const { exercise, hosted } = this.#state.now;
    const id = exercise && isCopying(this.#state.now) ? exercise.id : null;
    const guest = hosted?.you ?? this.#guest;
    if (id !== this.#exercise || guest !== this.#guest) {
      this.#exercise = id;
      this.#guest = guest;
      this.#keyed = null;
      this.#typed = null;
      this.#held.clear();
      this.#box.value = "";
    }
    const wasShown = document.body.dataset.copying === "true";
    document.body.dataset.copying = String(Boolean(id) && !hosted?.waiting);
    // Whoever has just chatted would type their answer there.
    const chat = /** @type {HTMLInputElement} */ (byId("chat-text"));
    if (id && !wasShown && document.activeElement === chat && !chat.value) this.#box.focus();
    if (!id || !exercise || !hosted?.exercise) return;
    const { copy = "", sent = "" } = exercise;
    const [typed, signs] = [this.#typed, signsOf(copy)];
    if (signs === typed?.signs) typed.hasArrived = true;
    const isFromAnotherDevice = typed?.hasArrived && !this.#held.has(signs);
    if (isBack && typed && !isFromAnotherDevice) {
      this.handIn();
    } else if (sent !== this.#keyed || !typed || isFromAnotherDevice) {
      this.#held.add(signs);
      this.#box.value = copy && `${copy} `;
      this.#typed = null;
    }
    this.#keyed = sent;
  }
}
