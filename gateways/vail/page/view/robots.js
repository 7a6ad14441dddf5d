// Offers the hub's practice rooms, and says how the one that the operator is in works.

import { countPeople } from "../room/state.js";
import { byId, setText } from "./dom.js";
import { roomHash } from "./lists.js";

const HOW = {
  Echo: () => "Key a few words, and stop. The robot plays them back, and says in chat how your fist measures.",
  Copy: () => "Listen, and then key what you heard, or type it below.",
  Contact: (call) => `Key CQ DE ${call} ${call} K, with Chart or Type to send if you like. The robot answers, and its chat says what comes next.`,
};

export const plainCallsign = (prefs) => prefs.callsign.toUpperCase().replaceAll("Ø", "0").replace(/[^A-Z\d/]/g, "") || "N0CALL";

export class Robots {
  #areOffered = null; // Until the hub has said.

  constructor(state, prefs) {
    Object.assign(this, { state, prefs });
    state.watch(["members", "robotKind", "isLearning", "isHosted"], () => this.show());
    state.watch(["you"], ({ you }) => you && setText(byId("learn-link"), you.learning ? "Continue" : "Learn Morse"));
    // Where chat is off the screen, the robot's latest line stands above the key.
    state.watch(["robotSaid"], ({ robotSaid }) => setText(byId("robot-said"), robotSaid));
  }

  offer(areOffered) {
    this.#areOffered = areOffered;
    this.show();
  }

  show() {
    const room = this.state.now;
    const [kind, people] = [this.#areOffered && room.robotKind, countPeople(room)];
    const call = plainCallsign(this.prefs);
    document.body.dataset.learning = room.isLearning && this.#areOffered !== false;
    // A hosted room is nobody's place to be alone.
    const home = byId(people === 1 && !kind && !room.isHosted ? "robots-when-alone" : "robots-at-hand");
    if (byId("robots").parentElement !== home) home.append(byId("robots"));
    setText(byId("robots-title"), `${home.id === "robots-when-alone" ? "Alone? " : ""}Practise with a robot:`);
    byId("robots").hidden = !this.#areOffered;
    byId("robot").hidden = !kind;
    document.body.dataset.robot = kind || "";
    if (!kind) return;
    setText(byId("robot-how"), HOW[kind](call));
    for (const link of byId("robot").querySelectorAll("[data-room]")) link.hidden = link.dataset.room === kind;
    Object.assign(byId("own-robot"), { hidden: !(people > 1), href: roomHash(`${kind}/${call}`, false) });
  }
}
