// The people whom the operator has muted, and the buttons that do it. The browser remembers them.

import { element, visible } from "./dom.js";
import { load, save } from "./prefs.js";

const STORE = "vailhub-mutes";
const MOST_MUTES = 200;

export class Mutes {
  #muted = new Set(saved());
  #people = new Map(); // Who each carrier last was.

  /** `muted(person)` is called as one is muted. */
  constructor(muted) {
    this.muted = muted;
    addEventListener("storage", ({ key }) => key === STORE && this.#replace(saved()));
  }

  has(person) {
    return this.#muted.has(person);
  }

  /** The hub may learn only later who a member is. Its mute then goes with it. */
  follow(members) {
    const before = this.#people;
    this.#people = new Map(members.map(({ carrier, person }) => [carrier, person]));
    for (const [carrier, person] of this.#people) {
      if (before.get(carrier) !== person && this.has(before.get(carrier)) && !this.has(person)) this.#toggle(person);
    }
  }

  /** A button for a person. Call its `describe` with the name that is shown, and again if that changes. */
  button(person) {
    const node = Object.assign(element("button", "mute"), { type: "button" });
    node.dataset.person = person;
    node.addEventListener("click", () => this.#toggle(person));
    this.#show(node);
    const describe = (name) => {
      const title = `Mute ${visible(name)}`;
      if (node.title !== title) node.setAttribute("aria-label", (node.title = title));
    };
    return { node, describe };
  }

  #toggle(person) {
    const others = [...this.#muted].filter((each) => each !== person);
    this.#replace(this.has(person) ? others : [...others, person].slice(-MOST_MUTES));
    save({ people: [...this.#muted] }, STORE);
  }

  #replace(people) {
    for (const person of people) if (!this.has(person)) this.muted(person);
    this.#muted = new Set(people);
    for (const node of document.querySelectorAll(".mute")) this.#show(node);
  }

  #show(node) {
    node.setAttribute("aria-pressed", this.has(node.dataset.person));
  }
}

function saved() {
  const { people } = load(STORE);
  return Array.isArray(people) ? people.filter((each) => typeof each === "string") : [];
}
