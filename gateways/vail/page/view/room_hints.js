// Tells an operator who may not be in the room that they meant.

import { countPeople } from "../room/state.js";
import { button, element } from "./dom.js";
import { roomHash } from "./lists.js";
import { notify } from "./notices.js";

/** @import { Room, RoomState } from "../room/state.js" */

// Without 0, 1 and the letters that look like figures.
const CODE = /^(?=(.*\d){2})[2-9ACDEFGHJKMNPQRTVWXY]{13}$/i;
const MAY_BE_A_CODE = "This is an ordinary room. If its name is an invitation's code, that hosted room has ended, or the link is wrong.";

/** @param {string} name Without its case, spaces and punctuation, unless that is all that it has. */
const plain = (name) => name.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || name;

export class RoomHints {
  #areHostedRoomsOffered = false;
  #dismissedIn = "";
  #state;

  /** @param {RoomState} state */
  constructor(state) {
    this.#state = state;
    state.watch(["isAnswered", "rooms", "members"], () => this.#show());
  }

  /** @param {boolean} areOffered */
  offerHostedRooms(areOffered) {
    this.#areHostedRoomsOffered = areOffered;
    this.#show();
  }

  #show() {
    const room = this.#state.now;
    const isOrdinary = room.isAnswered && !room.isHosted && room.name !== this.#dismissedIn;
    const meant = isOrdinary ? publicRoomMeant(room) : undefined;
    const mayBeCode = isOrdinary && this.#areHostedRoomsOffered && CODE.test(room.name);
    const line = notify("room", meant ? `You are alone here. Did you mean the room called “${meant}”?` : mayBeCode ? MAY_BE_A_CODE : "");
    if (!line || line.querySelector("button")) return;
    if (meant) line.append(" ", Object.assign(element("a", "", `Go to ${meant}`), { href: roomHash(meant, false) }));
    line.append(" ", button("Stay here", () => this.#dismiss()));
  }

  #dismiss() {
    this.#dismissedIn = this.#state.now.name;
    this.#show();
  }
}

/**
 * Only public rooms are listed, so this gives no private name away.
 * @param {Room} room
 */
function publicRoomMeant(room) {
  if (countPeople(room) > 1 || room.name === "General") return undefined;
  const busiestFirst = [...(room.rooms ?? [])].sort((a, b) => b.users - a.users).map(({ name }) => name);
  return ["General", ...busiestFirst].find((name) => name !== room.name && plain(name) === plain(room.name));
}
