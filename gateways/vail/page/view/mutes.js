// The carriers that the operator has muted, and the buttons that do it.

import { element } from "./dom.js";

export class Mutes {
  // From a carrier to its callsign, as a hub that has restarted gives the numbers out again.
  #muted = new Map();

  /** `muted(id)` is called as one is muted. */
  constructor(muted) {
    this.muted = muted;
  }

  has(id, callsign = "") {
    return this.#muted.get(id) === callsign;
  }

  /** A button for a carrier. Call its `describe` with the callsign, and again if that changes. */
  button(id) {
    const node = Object.assign(element("button", "mute"), { type: "button" });
    node.dataset.id = id;
    node.addEventListener("click", () => this.#toggle(id, node.dataset.callsign));
    const button = {
      node,
      describe: (callsign = "") => {
        if (node.dataset.callsign === callsign) return button;
        node.dataset.callsign = callsign;
        node.title = `Mute ${callsign || "anonymous"}`;
        node.setAttribute("aria-label", node.title);
        this.#show(node);
        return button;
      },
    };
    return button;
  }

  #toggle(id, callsign) {
    if (this.has(id, callsign)) this.#muted.delete(id);
    else this.#muted.set(id, callsign);
    if (this.#muted.has(id)) this.muted(id);
    for (const node of document.querySelectorAll(".mute")) this.#show(node);
  }

  #show(node) {
    node.setAttribute("aria-pressed", this.has(Number(node.dataset.id), node.dataset.callsign));
  }
}
