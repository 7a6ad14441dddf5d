// Learn Morse: shows the screen for a sitting or the one between sittings, as the robot's state says.

import { OnDemand } from "../network/on_demand.js";
import { onClick } from "../view/dom.js";
import { NextStep } from "./next_step.js";
import { SittingView } from "./sitting.js";

/** @import { Room, RoomState } from "../room/state.js" */

/**
 * @typedef {object} Learning What the modules of Learn are given.
 * @property {RoomState} state
 * @property {Record<string, any>} prefs
 * @property {{pass: string}} myRooms
 * @property {import("../decoder/alphabet.js").Alphabet} latin
 * @property {(command: object) => boolean} command It says whether it was sent.
 * @property {() => void} toKey
 * @property {() => boolean} hasSound
 * @property {() => number} hubNow
 */

// After a lost connection a sitting goes on by itself, unless they may have put the phone down.
const GOES_ON_WITHIN_MS = 120_000;
const [WAKES_WITHIN_MS, ROBOT_COMES_WITHIN_MS] = [1500, 5000];

/** @param {Learning} learning */
export function startLearning(learning) {
  /** The press that asks for it may also be waking the sound, and the first tone would be lost. */
  async function begin(what = "begin") {
    for (let waited = 0; !learning.hasSound() && waited < WAKES_WITHIN_MS; waited += 50) await new Promise((done) => setTimeout(done, 50));
    learning.command({ do: what, utc_offset_min: -Math.round(new Date().getTimezoneOffset()) });
  }
  const sitting = new SittingView(learning);
  const nextStep = new NextStep(learning, begin);
  const progress = new OnDemand("progress", ({ ProgressPanel }) => new ProgressPanel(learning));
  let [askedAt, wasCutOff, timer] = [-Infinity, false, 0];

  /**
   * @param {Room} room
   * @param {?Room} before
   */
  function follow({ learn, isLearning, isAnswered, visit }, before) {
    if (visit !== before?.visit) [askedAt, wasCutOff] = [-Infinity, false];
    const isAsking = Date.now() - askedAt < GOES_ON_WITHIN_MS;
    clearTimeout(timer);
    if (isLearning && isAsking && !(learn && isAnswered)) {
      wasCutOff = true;
      // The prompt stays on the screen, with what was typed, unless no robot is to be had.
      if (isAnswered) timer = setTimeout(() => follow(learning.state.now, null), ROBOT_COMES_WITHIN_MS);
      return;
    }
    const goesOn = wasCutOff && isAsking && !learn?.prompt;
    wasCutOff = false;
    if (goesOn) return void begin();
    askedAt = learn?.prompt ? Date.now() : -Infinity;
    sitting.show(learn);
    nextStep.show(isAnswered ? learn : null);
  }

  learning.state.watch(["learn", "isAnswered", "visit"], follow);
  onClick("show-progress", async () => (await progress.load())?.open());
}
