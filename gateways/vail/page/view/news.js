// On a phone, the members and the chat are far below the key. So the latest of each shows under the lanes for a while.

import { byId, onClick, setText } from "./dom.js";

const SHOWN_MS = { members: 15_000, chat: 60_000 };

export class News {
  #timers = { members: 0, chat: 0 };

  constructor() {
    for (const kind of /** @type {const} */ (["members", "chat"])) {
      onClick(`${kind}-news`, () => {
        this.show(kind, "");
        byId(`${kind}-panel`)?.scrollIntoView({ block: "center" });
      });
    }
  }

  /**
   * @param {"members" | "chat"} kind
   * @param {string} text Empty text takes it away.
   */
  show(kind, text) {
    const line = /** @type {HTMLElement} */ (byId(`${kind}-news`));
    const panel = /** @type {HTMLElement} */ (byId(`${kind}-panel`));
    // The two are side by side on a desk.
    const isFarBelow = panel.getBoundingClientRect().top >= /** @type {HTMLElement} */ (byId("operating")).getBoundingClientRect().bottom;
    setText(line, isFarBelow ? text : "");
    line.hidden = !line.textContent;
    clearTimeout(this.#timers[kind]);
    if (text) this.#timers[kind] = setTimeout(() => this.show(kind, ""), SHOWN_MS[kind]);
  }

  clear() {
    this.show("members", "");
    this.show("chat", "");
  }
}
