// What a screen reader reads out, if the operator has asked for it. A phone shows who has come and gone, too.

import { byId, element } from "./dom.js";

// A client gives its name just after it joins, and a class arrives all at once.
const GATHER_MS = 1000;
const MOST_NAMES = 5;
const MOST_LINES = 20;

// A member becomes a person only with its first message.
const isAmong = (members, one) => members.some(({ person, carrier }) => person === one.person || carrier === one.carrier);

export class Announcer {
  #before = null;
  #now = null;
  #isDue = false;

  constructor(prefs, news) {
    Object.assign(this, { prefs, news });
  }

  /** Each is a list of {person, carrier, protocol, callsign, name}. There is no `before` for those who were there when we came. */
  members(before, now) {
    this.#now = now;
    this.#before = before ? (this.#before ?? before) : null;
    if (!this.#isDue) setTimeout(() => this.#sayMembers(now), GATHER_MS);
    this.#isDue = true;
  }

  over(name, text) {
    if (this.prefs.sayOvers) this.#say(`${name} sent: ${text}`);
  }

  /** Someone who came after the wait began, and has given no name yet, gets a wait of their own. */
  #sayMembers(whenWaitBegan) {
    const before = this.#before;
    [this.#before, this.#isDue] = [null, false];
    if (!before) return;
    const now = this.#now.filter((one) => one.callsign || isAmong(whenWaitBegan, one));
    if (now.length < this.#now.length) this.members(now, this.#now);
    const sentences = [];
    for (const [these, those, verb] of [[now, before, "joined"], [before, now, "left"]]) {
      const names = these.filter((one) => one.protocol !== "robot" && !isAmong(those, one)).map(({ name }) => name);
      if (names.length) sentences.push(`${names.length > MOST_NAMES ? `${names.length} operators` : names.join(", ")} ${verb}.`);
    }
    if (sentences.length) this.news.show("members", sentences.join(" "));
    if (this.prefs.sayArrivals) for (const sentence of sentences) this.#say(sentence);
  }

  #say(text) {
    byId("spoken").append(element("p", "", text));
    if (byId("spoken").children.length > MOST_LINES) byId("spoken").firstChild.remove();
  }
}
