// What the browser remembers: its pass, and the key of each room that it hosts.

import { byId, element } from "../view/dom.js";
import { redrawList, roomHash } from "../view/lists.js";
import { load, save } from "../view/prefs.js";

const STORE = "vailhub-hosted";

const plain = (name) => String(name).toUpperCase().replace(/[^A-Z\d]/g, "");
const randomText = () => [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export class MyRooms {
  // These two are for a browser whose storage is switched off.
  #unsaved = [];
  #unsavedPass = randomText();
  #withoutKey = [];

  constructor() {
    this.#save(this.#all());
  }

  /** By which the hub knows this person again. Another tab may have replaced it. */
  get pass() {
    const { pass } = load(STORE);
    return typeof pass === "string" ? pass : this.#unsavedPass;
  }

  /** With no `pass`, this browser becomes a new person. */
  usePass(pass = randomText()) {
    this.#withoutKey = [];
    this.#save(this.#all(), pass);
  }

  get hasAny() {
    return this.#all().length > 0;
  }

  /** The host keys of the room that a code or number leads to, the latest first. Only one can be right. */
  keysFor(name) {
    const rooms = this.#all().filter((room) => plain(name) && [room.number, room.code].some((each) => each && plain(each) === plain(name)));
    return rooms.map(({ key }) => key).reverse();
  }

  /** A room has a `key`, and any of a `number`, a `code` and a `title`. It replaces any other key of that number. */
  keep(room) {
    const [all, isIt] = [this.#all(), ({ key }) => key === room.key];
    const others = all.filter((each) => !isIt(each) && plain(each.number) !== plain(room.number));
    this.#save([...others, { ...all.find(isIt), ...room }]);
  }

  /** The rooms that the hub says we host. Their keys may be on another device. */
  showAlso(rooms) {
    this.#withoutKey = rooms;
    this.#save(this.#all());
  }

  forget(key, number) {
    this.#withoutKey = this.#withoutKey.filter((room) => room.number !== number);
    this.#save(this.#all().filter((room) => room.key !== key));
  }

  forgetAll() {
    this.#withoutKey = [];
    this.#save([]);
  }

  #all() {
    const { rooms } = load(STORE); // Another tab may have changed them.
    return Array.isArray(rooms) ? rooms.filter((room) => typeof room?.key === "string") : this.#unsaved;
  }

  #save(rooms, pass = this.pass) {
    [this.#unsaved, this.#unsavedPass] = [rooms, pass];
    save({ pass, rooms }, STORE);
    const titles = new Map([...this.#withoutKey, ...rooms].filter(({ title }) => title).map(({ number, title }) => [number, title]));
    redrawList(byId("my-rooms"), [...titles].sort(([a], [b]) => a - b), ([number, title]) => {
      const link = element("a", "", element("bdi", "", title), element("span", "detail", "(you host)"));
      return element("li", "", Object.assign(link, { href: roomHash(number, false) }));
    });
  }
}
