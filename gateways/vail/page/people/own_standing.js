// What the operator must be told of themselves on the first screen, and what follows them from another device.

import { call } from "../network/api.js";
import { button, byId, onClick } from "../view/dom.js";
import { notify, notifyBriefly } from "../view/notices.js";

/** @import { MyRooms } from "../host/my_rooms.js" */
/** @import { RoomState } from "../room/state.js" */
/** @import { You } from "../room/topics.js" */

/**
 * @typedef {object} Own What the modules of this folder are given.
 * @property {RoomState} state
 * @property {Record<string, any>} prefs
 * @property {MyRooms} myRooms
 * @property {() => void} enterRoom The one that the address names, afresh.
 * @property {() => void} leave
 */

const MUTED = "The hub's admin has muted you. Nobody hears your keying or sees your chat.";
const PASS_ENDED = "Your link has been replaced by a new one, so the hub no longer knows you here. Open your new link on this device.";

export class OwnStanding {
  /** @type {?You} It outlasts a lost connection. */
  #you = null;
  #roomsAskedWith = "";

  /** @param {Own} own */
  constructor(own) {
    this.own = own;
    own.state.watch(["you"], ({ you }) => you && this.#follow(you));
    onClick("decline-link", () => own.prefs.set("knowsOwnLink", true));
  }

  /** Some browsers clear their storage after a week, and the pass goes with it. */
  showOffer() {
    /** @type {HTMLElement} */ (byId("link-offer")).hidden = !this.#you?.kept || this.own.prefs.knowsOwnLink;
  }

  /** @param {You} you */
  #follow(you) {
    const { prefs, myRooms, enterRoom } = this.own;
    const before = this.#you;
    this.#you = you;
    notify("muted", you.muted ? MUTED : "");
    if (before?.muted && !you.muted) notifyBriefly("The admin's mute has ended. You are heard again.");
    const line = notify("pass", you.pass_ended ? PASS_ENDED : "");
    const startAfresh = () => {
      myRooms.usePass();
      enterRoom();
    };
    if (line && !line.querySelector("button")) line.append(" ", button("Start afresh", startAfresh));
    if (you.lesson && you.lesson !== before?.lesson) prefs.set("lesson", you.lesson);
    if (you.kept) this.#listRooms();
    this.showOffer();
  }

  async #listRooms() {
    const { myRooms } = this.own;
    const secret = myRooms.pass;
    if (this.#roomsAskedWith === secret) return;
    this.#roomsAskedWith = secret;
    try {
      const { hosts = [] } = await call("GET", "me", { secret });
      if (myRooms.pass === secret) myRooms.showAlso(hosts);
    } catch {
      this.#roomsAskedWith = ""; // The next connection asks again.
    }
  }
}
