// Which room this is: in the heading, in the address bar, and in the list of rooms.

import { byId, setText } from "./dom.js";
import { roomHash, showRooms } from "./lists.js";
import { notifyBriefly } from "./notices.js";

/** @import { RoomState } from "../room/state.js" */

export class RoomHeading {
  /** The address of the room that we are in. */
  #href = "";

  /** @param {RoomState} state */
  constructor(state) {
    this.state = state;
    state.watch(["title"], ({ title }) => setText(byId("room-name"), title));
    state.watch(["hub"], ({ hub }) => hub && setText(byId("hub-name"), hub));
    state.watch(["rooms"], ({ rooms, name }) => rooms && showRooms(rooms, name));
    state.watch(["isPrivate"], ({ isPrivate, wantsPrivacy }) => {
      /** @type {HTMLElement} */ (byId("room-private")).hidden = !isPrivate;
      if (wantsPrivacy && isPrivate === false) notifyBriefly("This room is public already, so it cannot be made private.");
    });
    state.watch(["name", "isPrivate"], () => this.#showAddress());
  }

  /** The address has changed, and its room has been entered. */
  followAddress() {
    this.#href = location.href;
    this.#showAddress();
  }

  /** A host's link is shortened at once, or a copy of the address would give its key away. */
  #showAddress() {
    const { name, isPrivate, hostKey } = this.state.now;
    // If the address is another, its event has yet to fire, and this is news of the old room.
    if (location.href !== this.#href || (isPrivate === null && !hostKey)) return;
    history.replaceState(null, "", roomHash(name, isPrivate));
    this.#href = location.href;
  }
}
