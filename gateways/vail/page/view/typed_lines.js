// Where a line goes when it is entered: to the room, to a class's hosts, or to Copy as an answer.

import { isCopying } from "../room/state.js";
import { byId, onSubmit } from "./dom.js";

/** @import { RoomState } from "../room/state.js" */

const TO_THE_HOST = "To the host only";

/** @param {string} name */
const box = (name) => /** @type {HTMLInputElement} */ (byId(`${name}-text`));

/**
 * @param {RoomState} state
 * @param {{say: (text: string) => boolean, command: (topic: string, command: object) => boolean}} connection Each says whether it was sent.
 */
export function bindTypedLines(state, connection) {
  const [chat, answer] = [box("chat"), box("answer")];
  const usual = { placeholder: chat.placeholder, ariaLabel: chat.getAttribute("aria-label") };
  let isForHost = false;

  // A line that was begun for the host stays so, even if the exercise closes before it is finished.
  function followExercise() {
    isForHost = isCopying(state.now) || (isForHost && Boolean(state.now.exercise) && chat.value !== "");
    chat.placeholder = isForHost ? TO_THE_HOST : usual.placeholder;
    chat.setAttribute("aria-label", isForHost ? TO_THE_HOST : (usual.ariaLabel ?? usual.placeholder));
  }

  state.watch(["exercise", "isHost"], followExercise);
  state.watch(["name"], () => (answer.value = ""));
  chat.addEventListener("input", followExercise);
  onSubmit("chat-form", () => {
    sendFrom(chat, (text) => (isForHost ? connection.command("exercise", { do: "tell_hosts", text }) : connection.say(text)));
    followExercise();
    if (isForHost && !chat.value) answer.focus();
  });
  // In an exercise, the answer stays in its box. A robot on an older node takes only chat.
  onSubmit("answer-form", () => {
    if (!state.now.isHosted) sendFrom(answer, (text) => (state.now.copy ? connection.command("copy", { do: "answer", text }) : connection.say(text)));
  });
}

/**
 * @param {HTMLInputElement} input
 * @param {(text: string) => boolean} send
 */
function sendFrom(input, send) {
  if (input.value.trim() && send(input.value)) input.value = "";
}
