// Wires chat together, and keeps all that was typed with the room that it was typed in.

import { Drafts } from "./drafts.js";
import { ChatLog } from "./log.js";
import { Outbox } from "./outbox.js";
import { TypedLines } from "./typed_lines.js";

/** @import { RoomState } from "../room/state.js" */
/** @import { Line } from "./log.js" */
/** @import { Connection } from "./typed_lines.js" */

export class Chat {
  log = new ChatLog();
  #drafts = new Drafts();
  #isInRoom = false;
  #state;
  #typing;
  #typed;

  /**
   * @param {RoomState} state
   * @param {Record<string, any>} prefs
   * @param {Connection} connection
   * @param {{draft: string}} typing The text that is to be keyed.
   */
  constructor(state, prefs, connection, typing) {
    this.#state = state;
    this.#typing = typing;
    this.outbox = new Outbox(this.log, prefs);
    this.#typed = new TypedLines(state, connection, this.outbox);
    state.watch(["isAnswered"], ({ isAnswered }) => isAnswered && this.log.endHistory());
    addEventListener("pagehide", () => this.#keepDraft());
    this.log.beginHistory();
  }

  /**
   * True if the line has only just been said.
   * @param {Line} line
   */
  hear(line) {
    this.outbox.hear(line);
    return this.log.add(line);
  }

  /** Before the state has left it. */
  leaveRoom() {
    this.#keepDraft();
    this.#isInRoom = false;
    this.log.clear();
    [this.#typed.draft, this.#typing.draft] = [{}, ""];
  }

  enterRoom() {
    const draft = this.#drafts.of(this.#state.now.name);
    this.#isInRoom = true;
    [this.#typed.draft, this.#typing.draft] = [draft, draft.queue ?? ""];
  }

  #keepDraft() {
    if (!this.#isInRoom) return;
    const draft = this.#typed.draft;
    const chat = [...this.outbox.takeUnsent(), draft.chat].filter(Boolean).join(" ");
    this.#drafts.keep(this.#state.now.name, { ...draft, chat, queue: this.#typing.draft });
  }
}
