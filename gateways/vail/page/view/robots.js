// Offers the hub's practice rooms, and says how the one that the operator is in works.

import { byId, setText } from "./dom.js";
import { roomHash } from "./lists.js";

const HOW = {
  Echo: () => "Key a few words, and stop. The robot plays them back, and says in chat how your fist measures.",
  Copy: () => "Listen, and then key what you heard, or type it below.",
  Contact: (call) => `Key CQ DE ${call} ${call} K, with Chart or Type to send if you like. The robot answers, and its chat says what comes next.`,
};

const kindOf = (room) => Object.keys(HOW).find((kind) => kind.toLowerCase() === room.split("/")[0].toLowerCase());

export class Robots {
  #areOffered = false;
  #room = "";
  #isHosted = false;
  #members = null; // Until the hub has said.
  #hasKeyed = false; // Until then, the robot says only what `HOW` does.

  constructor(prefs, lesson) {
    Object.assign(this, { prefs, lesson });
  }

  offer(areOffered) {
    this.#areOffered = areOffered;
    this.show();
  }

  /** A hosted room has no name that matters here, and is nobody's place to be alone. */
  enter(room, isHosted = false) {
    this.#room = room;
    this.#isHosted = isHosted;
    this.#hasKeyed = false;
    setText(byId("robot-said"), "");
    this.list(null);
  }

  list(members) {
    this.#members = members;
    this.show();
  }

  keying(message) {
    this.#hasKeyed ||= this.#isRobot(message.Carrier);
  }

  /** Where chat is off the screen, the robot's latest line stands above the key. */
  chat(message) {
    this.list(message.Members); // A robot's first line can come before the status that lists it.
    if (kindOf(this.#room) === "Copy" && this.#isRobot(message.Carrier)) this.lesson.hear(message.Text);
    if (this.#hasKeyed && this.#isRobot(message.Carrier)) setText(byId("robot-said"), message.Text);
  }

  /** Whether a carrier's text is there to be copied by ear. Its lane then shows neither text nor tones. */
  hidesText(carrier) {
    return kindOf(this.#room) === "Copy" && this.#isRobot(carrier);
  }

  show() {
    const kind = this.#areOffered && kindOf(this.#room);
    const people = this.#members?.filter((member) => member.protocol !== "robot").length;
    const call = this.prefs.callsign.toUpperCase().replaceAll("Ø", "0").replace(/[^A-Z\d/]/g, "") || "N0CALL";
    const home = byId(people === 1 && !kind && !this.#isHosted ? "robots-when-alone" : "robots-at-hand");
    if (byId("robots").parentElement !== home) home.append(byId("robots"));
    setText(byId("robots-title"), `${home.id === "robots-when-alone" ? "Alone? " : ""}Practise with a robot:`);
    byId("robots").hidden = !this.#areOffered;
    byId("robot").hidden = !kind;
    document.body.dataset.robot = kind || "";
    this.lesson.follow(kind === "Copy" && this.#members?.length > people, people === 1);
    if (!kind) return;
    setText(byId("robot-how"), HOW[kind](call));
    for (const link of byId("robot").querySelectorAll("[data-room]")) link.hidden = link.dataset.room === kind;
    Object.assign(byId("own-robot"), { hidden: !(people > 1), href: roomHash(`${kind}/${call}`, false) });
  }

  #isRobot(carrier) {
    return Boolean(this.#members?.some((each) => each.carrier === carrier && each.protocol === "robot"));
  }
}
