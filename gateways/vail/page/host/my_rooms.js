// What the browser remembers: its pass, and the key of each room that it hosts.

import { byId, element } from "../view/dom.js";
import { redrawList, roomHash } from "../view/lists.js";
import { load, save } from "../view/prefs.js";

const STORE = "vailhub-hosted";

const plain = (name) => String(name).toUpperCase().replace(/[^A-Z\d]/g, "");
const randomText = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export class MyRooms {
  #unsaved = []; // For a browser whose storage is switched off.

  constructor() {
    const { pass } = load(STORE);
    /** By which a hosted room knows this browser again. */
    this.pass = typeof pass === "string" ? pass : randomText();
    this.#save(this.#all());
  }

  /** The host key of the room that a code or number leads to. */
  keyFor(name) {
    return this.#all().findLast((room) => plain(name) && [room.number, room.code].some((each) => each && plain(each) === plain(name)))?.key;
  }

  /** A room has a `key`, and any of a `number`, a `code` and a `title`. */
  keep(room) {
    const [all, isIt] = [this.#all(), ({ key }) => key === room.key];
    this.#save([...all.filter((each) => !isIt(each)), { ...all.find(isIt), ...room }]);
  }

  forget(key) {
    this.#save(this.#all().filter((room) => room.key !== key));
  }

  #all() {
    const { rooms } = load(STORE); // Another tab may have changed them.
    return Array.isArray(rooms) ? rooms.filter((room) => typeof room?.key === "string") : this.#unsaved;
  }

  #save(rooms) {
    this.#unsaved = rooms;
    save({ pass: this.pass, rooms }, STORE);
    const shown = rooms.filter(({ title }) => title).map(({ title, number }) => ({ title, number }));
    redrawList(byId("my-rooms"), shown.sort((a, b) => a.number - b.number), ({ title, number }) => {
      const link = element("a", "", element("bdi", "", title), element("span", "detail", "(you host)"));
      return element("li", "", Object.assign(link, { href: roomHash(number, false) }));
    });
  }
}
