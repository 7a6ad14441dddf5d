// What was typed in each room and not sent. It lasts as long as the tab, as a room's name may be a secret.

const STORE = "vailhub-drafts";
const MOST_ROOMS = 20;

/** @typedef {{chat?: string, isForHost?: boolean, answer?: string, queue?: string}} Draft */

export class Drafts {
  /** @type {Map<string, Draft>} */
  #drafts = new Map();

  constructor() {
    try {
      this.#drafts = new Map(JSON.parse(sessionStorage.getItem(STORE) ?? "[]"));
    } catch {
      // Storage is switched off, or holds something else.
    }
  }

  /** @param {string} room */
  of(room) {
    return this.#drafts.get(room) ?? {};
  }

  /**
   * @param {string} room
   * @param {Draft} draft
   */
  keep(room, draft) {
    this.#drafts.delete(room);
    if (draft.chat || draft.answer || draft.queue) this.#drafts.set(room, draft);
    this.#drafts = new Map([...this.#drafts].slice(-MOST_ROOMS));
    try {
      sessionStorage.setItem(STORE, JSON.stringify([...this.#drafts]));
    } catch {
      // Then they last until the page is reloaded.
    }
  }
}
