// All that a hosted room adds to the page, for its guests and its hosts. It is loaded on entering one.

import { AnswerBox } from "../exercises/answer_box.js";
import { Exercise } from "../exercises/exercise.js";
import { Marks } from "../exercises/marks.js";
import { bindNewExercise } from "../exercises/new_exercise.js";
import { bindRecordings } from "../recordings/recordings.js";
import { HostControls } from "./host_controls.js";
import { bindRoomSettings } from "./room_settings.js";

/** @import { RoomState } from "../room/state.js" */
/** @import { Members } from "../view/members.js" */
/** @import { HostedRoom } from "./hosted_room.js" */

/**
 * @param {RoomState} state
 * @param {HostedRoom} room
 * @param {Members} members
 * @param {(source: () => Promise<object>) => Promise<void>} play Opens a recording in the player.
 * @param {(command: object) => boolean} command Sends one about the exercise.
 */
export function startHosting(state, room, members, play, command) {
  const controls = new HostControls(room);
  const exercise = new Exercise(room);
  new AnswerBox(state, command);
  new Marks(room);
  bindRoomSettings(room);
  bindNewExercise(room, (/** @type {string} */ member, /** @type {string} */ id) => {
    if (!room.view?.taking_turns) exercise.beganTurnsFor = id;
    controls.giveTurn(member);
  });
  bindRecordings(room, play);
  members.useHostControls(controls);
}
