// The exercise that is going on, or has just ended: for a learner, and for a host.

import { isBeingCopied } from "../room/state.js";
import { byId, onClick, setText } from "../view/dom.js";
import { notifyBriefly } from "../view/notices.js";
import { oneLine, scoreOf, summaryOf } from "./marks.js";

const SLOWER = 0.8;

export class Exercise {
  #dismissed = null;
  /** The last exercise for which this page began the turns. */
  beganTurnsFor = "";

  constructor(room) {
    this.room = room;
    room.watch((view) => this.#show(view));
    onClick("repeat-exercise", () => this.#act("POST", "/repeat"));
    onClick("slower-exercise", () => this.#act("POST", "/repeat", slower(this.#exercise)));
    onClick("tell-host", () => byId("chat-text").focus());
    onClick("close-exercise", () => this.#close());
    onClick("hide-exercise", () => {
      this.#dismissed = this.#exercise.id;
      this.#show(room.view);
    });
  }

  get #exercise() {
    return this.room.state.now.exercise;
  }

  /** The turn comes back to the host. Turns end only if they were for this alone, and nobody is waiting for one. */
  async #close() {
    const { id, member } = this.#exercise;
    await this.#act("PATCH", "", { closed: true });
    const { view } = this.room;
    if (!member || view?.turn !== member) return;
    const areOver = this.beganTurnsFor === id && !view.members.some((guest) => guest.hand);
    this.room.call("PATCH", "", { turn: areOver ? null : view.you }).catch((error) => notifyBriefly(error.message));
  }

  #act(method, path, body) {
    return this.room.call(method, `/exercises/${this.#exercise.id}${path}`, body).catch((error) => notifyBriefly(error.message));
  }

  #show(view) {
    const exercise = view?.exercise;
    byId("exercise").hidden = !exercise || exercise.id === this.#dismissed;
    if (!exercise) return;
    const [says, shown, result] = view.host ? forHost(view, exercise) : forLearner(view, exercise);
    setText(byId("exercise-says"), says);
    setText(byId("exercise-shown"), oneLine(shown));
    setText(byId("exercise-result"), result || "");
    for (const id of ["repeat-exercise", "slower-exercise"]) byId(id).hidden = !view.host || !isBeingCopied(exercise);
    byId("tell-host").hidden = view.host || !isBeingCopied(exercise);
    byId("show-marks").hidden = !view.host;
    byId("close-exercise").hidden = !view.host || exercise.closed;
    byId("hide-exercise").hidden = !exercise.closed;
  }
}

const senderOf = ({ members }, { member }) => members.find(({ id }) => id === member)?.callsign || "A learner";

/** The spacing widens first, as it is better to learn each letter at its proper speed. */
function slower({ wpm, overall_wpm: overall }) {
  const spacedTo = Math.max(2, Math.min(Math.round(overall * SLOWER), Math.ceil(overall) - 1));
  return { wpm: Math.max(5, Math.min(wpm, 2 * spacedTo)), overall_wpm: spacedTo };
}

function forLearner(view, exercise) {
  const { closed, member, text, copy, marks: [mark] = [] } = exercise;
  if (member === view.you) return [closed ? "The text was:" : "Key this:", text, mark && `You had ${scoreOf(mark)}. ${mark.measures ?? ""}`];
  if (member) return [`${senderOf(view, exercise)} ${closed ? "was" : "is"} to key:`, text];
  if (closed) return ["The text was:", text, mark && `— You had ${scoreOf(mark)}: ${mark.copy}`];
  return copy ? ["The host has your copy:", copy] : ["Listen, and type or key what you hear. Only the host sees it.", ""];
}

/** The text stays under Marks, as a teacher's screen is often shared. */
function forHost(view, exercise) {
  const { closed, member, text, marks, remarks, left_out: leftOut, wpm, overall_wpm: overall } = exercise;
  if (member) return [`${senderOf(view, exercise)} ${closed ? "was" : "is"} to key:`, text, marks[0] && `— ${scoreOf(marks[0])}. ${marks[0].measures ?? ""}`];
  const lost = leftOut.length ? ` There is no Morse for ${leftOut.join(" ")}, which is left out.` : "";
  const speed = `${Math.round(wpm)} WPM${overall < wpm ? `, spaced to ${Math.round(overall)}` : ""}`;
  const [last] = closed ? [] : (remarks ?? []).slice(-1);
  const said = last ? ` ${last.callsign || "A learner"} has a message for you, in chat.` : "";
  return [closed ? "The exercise is closed." : `The class is copying, at ${speed}.${lost}`, "", summaryOf(view, exercise) + said];
}
