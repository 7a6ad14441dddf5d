// The hosted room that the page is in, if it is in one: who we are there, and the hub's view of it.

import { request, sentence } from "../network/api.js";
import { button, byId } from "../view/dom.js";
import { roomHash } from "../view/lists.js";
import { notify } from "../view/notices.js";

const NOT_SAVED = "This hub saves nothing, so this room ends when the hub stops.";
const OLD_NODE = "Part of this hub knows no hosted rooms. Whoever lands there cannot join, and may give the code away. Tell the hub's owner.";
// Without 0, 1 and the letters that look like figures.
const CODE = /^(?=(.*\d){2})[2-9ACDEFGHJKMNPQRTVWXY]{13}$/i;

export class HostedRoom {
  /** What the hub last said. Null in an ordinary room, and until it has spoken. */
  view = null;
  /** Each is called with the view. */
  watchers = [];
  /** Whether the hub has hosted rooms at all. */
  areOffered = false;
  #looksLikeCode = false;
  #key = null;
  #number = null;
  #isExpected = false;

  constructor(myRooms) {
    this.myRooms = myRooms;
  }

  /** Returns whether the room is known to be a hosted one. */
  enter({ name, hostKey }) {
    this.#key = hostKey || this.myRooms.keyFor(name);
    this.#number = null;
    [this.#isExpected, this.#looksLikeCode] = [Boolean(this.#key), CODE.test(name)];
    if (hostKey) this.myRooms.keep({ key: hostKey, number: name });
    notify("key", "");
    this.show(null);
    return this.#isExpected;
  }

  /** For the first message. */
  get secrets() {
    return { Pass: this.myRooms.pass, ...(this.#key && { HostKey: this.#key }) };
  }

  get hostHash() {
    return `${roomHash(this.view.number, false)}&host=${this.#key}`;
  }

  /** Whether the hub has put us in an ordinary room, where there should have been a hosted one. */
  get isMissing() {
    return !this.view && (this.#isExpected || (this.#looksLikeCode && this.areOffered));
  }

  /** One of the room's routes, as its host. */
  request(method, path, body) {
    return request(method, `rooms/${this.#number}${path}`, { secret: this.view?.has_key ? this.#key : this.myRooms.pass, body });
  }

  async call(...request_) {
    return (await this.request(...request_)).json();
  }

  show(view) {
    const before = this.view;
    this.view = view;
    if (view) [this.#number, this.#isExpected] = [view.number, true];
    if (view?.has_key && ["title", "number", "code"].some((name) => view[name] !== before?.[name])) {
      this.myRooms.keep({ key: this.#key, title: view.title, number: view.number, code: view.code });
    }
    if (view && !before) byId("rooms-details").open = false;
    if (view && this.#key && !view.has_key) this.offerToForget("This host's link is wrong, or its room has ended.");
    notify("old node", view?.has_node_without_doors ? OLD_NODE : "");
    Object.assign(document.body.dataset, { waiting: Boolean(view?.waiting), host: Boolean(view?.host), hasKey: Boolean(view?.has_key) });
    for (const watcher of this.watchers) watcher(view);
  }

  /** How long the room lasts, for its host. */
  get lifetime() {
    return this.view.is_saved ? "The room is saved, and is still there next week." : NOT_SAVED;
  }

  /** The hub has turned us away for good. */
  end(reason) {
    const line = notify("connection", sentence(reason.replace(/^closed: /, "").replace("invitation: this one", "this invitation").replace(/^invitation: /, "")));
    byId("rooms-details").open = true;
    if (reason.startsWith("closed")) this.myRooms.forget(this.#key);
    else if (this.#number) line.append(" ", button("Knock at the door", () => (location.hash = roomHash(this.#number, false))));
  }

  /** Never by itself: the hub may only have lost sight of the room for a while. */
  offerToForget(why) {
    const key = this.#key;
    const line = key && notify("key", why);
    const forget = () => {
      this.myRooms.forget(key);
      location.hash = roomHash("General", false);
    };
    if (line && !line.querySelector("button")) line.append(" ", button("Forget this room", forget));
  }
}
