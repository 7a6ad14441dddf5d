// Joins the room before the rest of the page has loaded, so that the two waits overlap. main.js takes over from here.

import { MyRooms } from "./host/my_rooms.js";
import { Connection } from "./network/connection.js";
import { takeLinkedPass } from "./people/own_link.js";
import { RoomState } from "./room/state.js";
import { linkedRecording, linkedRoom } from "./view/lists.js";
import { bindPrefs } from "./view/prefs.js";

/** What main.js fills in. */
export const hooks = {
  /** @type {(name: string, isFinal: boolean) => void} */
  prefChanged: () => {},
  /** @type {() => number | undefined} The note at which others are to hear us, if it is not our own pitch. */
  note: () => undefined,
};

/** @type {Record<string, any>} */
export const prefs = bindPrefs((/** @type {string} */ name, /** @type {boolean} */ isFinal) => hooks.prefChanged(name, isFinal));
export const state = new RoomState();
export const myRooms = new MyRooms();
export const connection = new Connection(state, registration);
export const firstPass = takeLinkedPass(location.pathname + location.search);
export const firstAddress = location.href;

/** Join the room that the address names. */
export function join() {
  const { name, isPrivate, hostKey } = linkedRoom(location);
  const [savedKey] = myRooms.keysFor(name);
  // A saved key stays until the hub has taken the link's, which may have been cut off.
  if (hostKey && !savedKey) myRooms.keep({ key: hostKey, number: name });
  state.enter({ name, isPrivate, hostKey: hostKey || savedKey });
  connection.join();
}

/** @param {boolean} isFirst */
function registration(isFirst) {
  const { isPrivate, wantsPrivacy, hostKey } = state.now;
  const secrets = { Pass: myRooms.pass, ...(hostKey && { HostKey: hostKey }) };
  return { Callsign: prefs.callsign, TxTone: hooks.note() ?? prefs.pitch, Private: isPrivate ?? wantsPrivacy, ...(isFirst && secrets) };
}

if (linkedRecording(location) === null) join();
