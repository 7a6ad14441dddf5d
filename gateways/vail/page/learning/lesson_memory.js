// Remembers the operator's lesson with Copy, and brings it back. It touches no DOM.

/** @import { Copy, You } from "../room/topics.js" */

/** @typedef {{lesson: string, set: (name: string, value: unknown) => void}} Prefs */

export class LessonMemory {
  /** @type {?Copy} */
  #copy = null;
  /** Our own choices that the robot has yet to act on. */
  #unanswered = 0;

  /**
   * @param {Prefs} prefs
   * @param {(command: object) => boolean} command It says whether it was sent.
   */
  constructor(prefs, command) {
    this.prefs = prefs;
    this.command = command;
  }

  /** @param {object} choice */
  choose(choice) {
    if (this.command({ do: "choose", ...choice })) this.#unanswered += 1;
  }

  /**
   * In company the lesson is the room's, and is never changed unasked. Only a lesson that we chose is remembered.
   * @param {?Copy} copy Null when the robot has gone, or the connection has.
   * @param {?You} you
   * @param {boolean} isAlone
   */
  follow(copy, you, isAlone) {
    const before = this.#copy;
    this.#copy = you && copy;
    if (!copy || !you) {
      this.#unanswered = 0;
    } else if (!before) {
      if (isAlone && this.prefs.lesson && this.prefs.lesson !== copy.bookmark) this.choose({ bookmark: this.prefs.lesson });
    } else {
      const answered = Math.min(this.#unanswered, Math.max(0, copy.choices - before.choices));
      this.#unanswered -= answered;
      const isOurDoing = answered || (copy.bookmark !== before.bookmark && (isAlone || copy.chosen_by !== before.chosen_by));
      if (copy.chosen_by === you.person && isOurDoing) this.prefs.set("lesson", copy.bookmark);
    }
  }
}
