// The carriers that the operator has muted, and the buttons that do it.

import { element, visible } from "./dom.js";

export class Mutes {
  #muted = new Map(); // From a carrier to its latest callsign.
  #isUnsure = false;

  /** `muted(id)` is called as one is muted. */
  constructor(muted) {
    this.muted = muted;
  }

  has(id) {
    return this.#muted.has(id);
  }

  /** A hub that has restarted gives the numbers out again. So after a break, the callsign must match too. */
  doubt() {
    this.#isUnsure = true;
  }

  follow(members) {
    const callsigns = new Map(members.map(({ carrier, callsign }) => [carrier, callsign]));
    for (const [id, before] of this.#muted) {
      if (this.#isUnsure && callsigns.get(id) !== before) this.#toggle(id);
      else if (callsigns.has(id)) this.#muted.set(id, callsigns.get(id));
    }
    this.#isUnsure = false;
  }

  /** A button for a carrier. Call its `describe` with the name that is shown, and again if that changes. */
  button(id) {
    const node = Object.assign(element("button", "mute"), { type: "button" });
    let callsign = "";
    node.dataset.carrier = id;
    node.addEventListener("click", () => this.#toggle(id, callsign));
    this.#show(node);
    const describe = (name, itsCallsign) => {
      callsign = itsCallsign ?? "";
      const title = `Mute ${visible(name)}`;
      if (node.title !== title) node.setAttribute("aria-label", (node.title = title));
    };
    return { node, describe };
  }

  #toggle(id, callsign) {
    if (!this.#muted.delete(id)) {
      this.#muted.set(id, callsign);
      this.muted(id);
    }
    for (const node of document.querySelectorAll(".mute")) this.#show(node);
  }

  #show(node) {
    node.setAttribute("aria-pressed", this.has(Number(node.dataset.carrier)));
  }
}
