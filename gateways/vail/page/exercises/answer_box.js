// The box for a learner's answer. In an exercise it holds the whole copy, and the hub has whatever stands in it.

import { isBeingCopied } from "../room/state.js";
import { byId } from "../view/dom.js";

/** @import { RoomState } from "../room/state.js" */

export class AnswerBox {
  #box = /** @type {HTMLInputElement} */ (byId("answer-text"));
  /** @type {?string} The exercise that the box is being used for. */
  #exercise = null;
  /** @type {?string} What had been keyed when the box last took the hub's copy. */
  #keyed = null;
  #hasTyped = false;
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
    this.#hasTyped = true;
    this.#command({ do: "answer", id: this.#exercise, text: this.#box.value });
  }

  /** @param {boolean} isBack Whether the page has only now heard of the exercise, or heard of it again. */
  #follow(isBack) {
    // Unlike `hosted`, `exercise` outlasts a lost connection, and so does what is typed meanwhile.
    const { exercise, hosted } = this.#state.now;
    const id = exercise && isBeingCopied(exercise) && !hosted?.host ? exercise.id : null;
    if (id !== this.#exercise) {
      this.#exercise = id;
      this.#keyed = null;
      this.#hasTyped = false;
      this.#box.value = "";
    }
    const wasShown = document.body.dataset.copying === "true";
    document.body.dataset.copying = String(Boolean(id) && !hosted?.waiting);
    // Whoever has just chatted would type their answer there.
    const chat = /** @type {HTMLInputElement} */ (byId("chat-text"));
    if (id && !wasShown && document.activeElement === chat && !chat.value) this.#box.focus();
    if (!id || !exercise || !hosted?.exercise) return;
    const { copy = "", sent = "" } = exercise;
    if (isBack && this.#hasTyped) {
      this.handIn();
    } else if (sent !== this.#keyed || !this.#hasTyped) {
      this.#box.value = copy && `${copy} `;
      this.#hasTyped = false;
    }
    this.#keyed = sent;
  }
}
