// Where a line goes when it is entered: to the room, to a class's hosts, or to Copy as an answer.

import { isCopying, isMuted } from "../room/state.js";
import { byId, onSubmit } from "../view/dom.js";

/** @import { RoomState } from "../room/state.js" */
/** @import { Outbox } from "./outbox.js" */

/** @typedef {{isUp: boolean, say: (text: string) => ?number, command: (topic: string, command: object) => ?number}} Connection */

const TO_THE_HOST = "To the host only";

/** @param {string} name */
const box = (name) => /** @type {HTMLInputElement} */ (byId(`${name}-text`));

export class TypedLines {
  #chat = box("chat");
  #answer = box("answer");
  #usual = { placeholder: this.#chat.placeholder, label: this.#chat.getAttribute("aria-label") ?? "" };
  #isForHost = false;
  #state;

  /**
   * @param {RoomState} state
   * @param {Connection} connection
   * @param {Outbox} outbox
   */
  constructor(state, connection, outbox) {
    const [chat, answer] = [this.#chat, this.#answer];
    this.#state = state;
    state.watch(["exercise", "isHost", "isAnswered"], () => this.#followExercise());
    chat.addEventListener("input", () => this.#followExercise());
    onSubmit("chat-form", () => {
      const [text, isForHost] = [chat.value, this.#isForHost];
      const send = () => (isForHost ? connection.command("exercise", { do: "tell_hosts", text }) : connection.say(text));
      if (text.trim() && outbox.send(text, send, () => !isForHost && isMuted(state.now))) chat.value = "";
      this.#followExercise();
      if (this.#isForHost && !chat.value) answer.focus();
    });
    // In an exercise, the answer stays in its box. A robot on an older node takes only chat.
    onSubmit("answer-form", () => {
      const text = answer.value;
      if (state.now.isHosted || !text.trim() || !connection.isUp) return;
      if (state.now.copy ? connection.command("copy", { do: "answer", text }) : connection.say(text)) answer.value = "";
    });
  }

  /** What has been typed for this room, and not sent. An exercise's copy is with the hub already. */
  get draft() {
    return { chat: this.#chat.value, isForHost: this.#isForHost, answer: this.#state.now.isHosted ? "" : this.#answer.value };
  }

  /** @param {{chat?: string, isForHost?: boolean, answer?: string}} draft */
  set draft({ chat = "", isForHost = false, answer = "" }) {
    [this.#chat.value, this.#isForHost, this.#answer.value] = [chat, isForHost, answer];
    this.#followExercise();
  }

  /** A line that was begun for the host stays so, even if the exercise closes before it is finished. */
  #followExercise() {
    const [room, chat] = [this.#state.now, this.#chat];
    const mayReachHost = Boolean(room.exercise) || !room.isAnswered;
    this.#isForHost = isCopying(room) || (this.#isForHost && mayReachHost && chat.value !== "");
    chat.placeholder = this.#isForHost ? TO_THE_HOST : this.#usual.placeholder;
    chat.setAttribute("aria-label", this.#isForHost ? TO_THE_HOST : this.#usual.label);
  }
}
