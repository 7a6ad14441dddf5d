// All that a hosted room adds to the page, for its guests and its hosts. It is loaded on entering one.

import { Exercise } from "../exercises/exercise.js";
import { bindNewExercise } from "../exercises/new_exercise.js";
import { bindRecordings } from "../recordings/recordings.js";
import { HostControls } from "./host_controls.js";
import { bindRoomSettings } from "./room_settings.js";

/** @import { Members } from "../view/members.js" */
/** @import { HostedRoom } from "./hosted_room.js" */

/**
 * @param {HostedRoom} room
 * @param {Members} members
 * @param {(source: () => Promise<object>) => Promise<void>} play Opens a recording in the player.
 */
export function startHosting(room, members, play) {
  const controls = new HostControls(room);
  new Exercise(room);
  bindRoomSettings(room);
  bindNewExercise(room, (/** @type {string} */ id) => controls.giveTurn(id));
  bindRecordings(room, play);
  members.useHostControls(controls);
}
