// The hosted room that the page is in, if it is in one: its routes, and what everyone there must be told.

import { request } from "../network/api.js";
import { button, byId } from "../view/dom.js";
import { roomHash } from "../view/lists.js";
import { notify, notifyBriefly } from "../view/notices.js";

const NOT_SAVED = "This hub saves nothing, so this room ends when the hub stops.";
const OLD_NODE = "Part of this hub knows no hosted rooms. Whoever lands there cannot join, and may give the code away. Tell the hub's owner.";
const OTHER_KEY = "That host's link is cut off, or out of date. This browser goes on with the one that it has saved.";

export class HostedRoom {
  #madeKey = null;
  #wrongKeys = new Set();

  constructor(state, myRooms, reconnect) {
    Object.assign(this, { state, myRooms, reconnect });
    this.watch((view, before) => this.#show(view, before));
  }

  /** What the hub last said. Null in an ordinary room, and until it has spoken. */
  get view() {
    return this.state.now.hosted;
  }

  /** Call `show(view, before)` now, and whenever the view has changed. */
  watch(show) {
    this.state.watch(["hosted"], (room, before) => show(room.hosted, before?.hosted));
  }

  /** Null for a host who showed the key on another device, as the hub keeps only its hash. */
  get hostHash() {
    return this.#hasRightKey ? `${roomHash(this.view.number, false)}&host=${this.#key}` : null;
  }

  /** The old one ends, with every host but us. */
  async makeNewKey() {
    const { title, number, code } = this.view;
    const asked = this.state.now.you?.pass_ended ? { secret: this.#key } : { secret: this.myRooms.pass, body: { stay: true } };
    const { host_key: key } = await (await request("POST", `rooms/${number}/host_key`, asked)).json();
    this.myRooms.keep({ key, title, number, code });
    this.#madeKey = key;
    if (this.state.now.number === number) this.state.useHostKey(key);
    if (!asked.body) this.reconnect();
  }

  /** Whether the hub has put us in an ordinary room, where there should have been a hosted one. */
  get isMissing() {
    const { isAnswered, isHosted } = this.state.now;
    return isAnswered && !this.view && isHosted;
  }

  /** One of the room's routes, as its host. */
  request(method, path, body) {
    return request(method, `rooms/${this.state.now.number}${path}`, { secret: this.view?.shown_key ? this.#key : this.myRooms.pass, body });
  }

  async call(...request_) {
    return (await this.request(...request_)).json();
  }

  /** How long the room lasts, for its host. */
  get lifetime() {
    return this.view.is_saved ? "The room is saved, and is still there next week." : NOT_SAVED;
  }

  /** The hub has turned us away for good. */
  end({ reason, text }) {
    const [line, { number }] = [notify("connection", text), this.state.now];
    byId("rooms-details").open = true;
    if (reason === "closed") this.myRooms.forget(this.#key, number);
    else if (this.#key) line.append(" ", this.#forgetButton());
    else if (number) line.append(" ", button("Knock at the door", () => (location.hash = roomHash(number, false))));
  }

  /** Never by itself: the hub may only have lost sight of the room for a while. */
  offerToForget(why) {
    const line = this.#key && notify("key", why);
    if (line && !line.querySelector("button")) line.append(" ", this.#forgetButton());
  }

  #forgetButton() {
    const key = this.#key;
    return button("Forget this room", () => {
      this.myRooms.forget(key);
      location.hash = roomHash("General", false);
    });
  }

  get #key() {
    return this.state.now.hostKey;
  }

  get #hasRightKey() {
    return Boolean(this.view?.shown_key || (this.view?.has_key && this.#key && this.#key === this.#madeKey));
  }

  /** A link may have been cut off, or be an old one. The key that we had before it is still saved. */
  #doubtKey(view) {
    const wrong = this.#key;
    this.#wrongKeys.add(wrong);
    const saved = this.myRooms.keysFor(view.number).find((key) => !this.#wrongKeys.has(key));
    if (saved) {
      notifyBriefly(OTHER_KEY);
      // Not while the state is being shown.
      setTimeout(() => {
        if (this.#key !== wrong) return;
        this.state.useHostKey(saved);
        this.reconnect();
      });
    } else if (!view.has_key) {
      this.offerToForget("This host's link is wrong, has been replaced, or its room has ended.");
    }
  }

  #show(view, before) {
    if (this.#hasRightKey && ["title", "number", "code"].some((name) => view[name] !== before?.[name])) {
      this.myRooms.keep({ key: this.#key, title: view.title, number: view.number, code: view.code });
    }
    if (view && !before) byId("rooms-details").open = false;
    if (this.#hasRightKey) notify("key", "");
    else if (view && this.#key) this.#doubtKey(view);
    notify("old node", view?.has_node_without_doors ? OLD_NODE : "");
    Object.assign(document.body.dataset, { waiting: Boolean(view?.waiting), host: Boolean(view?.host), hasKey: Boolean(view?.has_key) });
    showRecording(view, before);
  }
}

/** Here, and not in a part that is loaded later, so that nobody is recorded before they are told. */
function showRecording(view, before) {
  const isOn = Boolean(view?.recording);
  byId("being-recorded").hidden = !isOn;
  if (isOn && !before?.recording) notifyBriefly("This room is being recorded: its keying and its chat.");
  if (view && !view.waiting && !isOn && before?.recording) notifyBriefly("The recording has stopped.");
}
