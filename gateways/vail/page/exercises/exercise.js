// The exercise that is going on, or has just ended: for a learner, and for a host.

import { isBeingCopied } from "../room/state.js";
import { byId, element, onClick, setText, syncList } from "../view/dom.js";
import { notifyBriefly } from "../view/notices.js";

const scoreOf = ({ right, of, extra }) => `${right} of ${of}${extra ? `, and ${extra} too many` : ""}`;
const oneLine = (text = "") => text.replace(/\s+/g, " ");

export class Exercise {
  #dismissed = null;

  constructor(room) {
    this.room = room;
    room.watch((view) => this.#show(view));
    onClick("repeat-exercise", () => this.#act("POST", "/repeat"));
    onClick("close-exercise", () => this.#close());
    onClick("show-marks", () => byId("marks").showModal());
    onClick("hide-exercise", () => {
      this.#dismissed = this.#exercise.id;
      this.#show(room.view);
    });
  }

  get #exercise() {
    return this.room.state.now.exercise;
  }

  async #close() {
    const { member } = this.#exercise;
    await this.#act("PATCH", "", { closed: true });
    if (member && this.room.view?.turn === member) this.room.call("PATCH", "", { turn: null }).catch((error) => notifyBriefly(error.message));
  }

  #act(method, path, body) {
    return this.room.call(method, `/exercises/${this.#exercise.id}${path}`, body).catch((error) => notifyBriefly(error.message));
  }

  #show(view) {
    const exercise = view?.exercise;
    document.body.dataset.copying = isBeingCopied(exercise) && !view.host;
    byId("exercise").hidden = !exercise || exercise.id === this.#dismissed;
    if (!exercise || !view.host) byId("marks").close();
    if (!exercise) return;
    const [says, shown, result] = view.host ? forHost(view, exercise) : forLearner(view, exercise);
    setText(byId("exercise-says"), says);
    setText(byId("exercise-shown"), oneLine(shown));
    setText(byId("exercise-result"), result || "");
    byId("repeat-exercise").hidden = !view.host || !isBeingCopied(exercise);
    byId("show-marks").hidden = !view.host;
    byId("close-exercise").hidden = !view.host || exercise.closed;
    byId("hide-exercise").hidden = !exercise.closed;
    if (view.host) showMarks(view, exercise);
  }
}

const senderOf = ({ members }, { member }) => members.find(({ id }) => id === member)?.callsign || "A learner";
const learnersOf = ({ members }) => members.filter((guest) => !guest.waiting && !guest.host);

function forLearner(view, exercise) {
  const { closed, member, text, copy, marks: [mark] = [] } = exercise;
  if (member === view.you) return [closed ? "The text was:" : "Key this:", text, mark && `You had ${scoreOf(mark)}. ${mark.measures ?? ""}`];
  if (member) return [`${senderOf(view, exercise)} ${closed ? "was" : "is"} to key:`, text];
  if (closed) return ["The text was:", text, mark && `— You had ${scoreOf(mark)}: ${mark.copy}`];
  return copy ? ["The host has your copy:", copy] : ["Listen, and then type or key what you heard. Only the host sees it.", ""];
}

/** The text stays under Marks, as a teacher's screen is often shared. */
function forHost(view, exercise) {
  const { closed, member, text, marks, left_out: leftOut } = exercise;
  if (member) return [`${senderOf(view, exercise)} ${closed ? "was" : "is"} to key:`, text, marks[0] && `— ${scoreOf(marks[0])}. ${marks[0].measures ?? ""}`];
  const lost = leftOut.length ? ` There is no Morse for ${leftOut.join(" ")}, which is left out.` : "";
  return [closed ? "The exercise is closed." : `The class is copying.${lost}`, "", summaryOf(view, exercise)];
}

function summaryOf(view, { marks, missed }) {
  const count = new Set([...learnersOf(view).map(({ id }) => id), ...marks.map(({ member }) => member)]).size;
  const most = missed.length ? ` Missed most: ${missed.map(({ sign, count }) => `${sign} (${count})`).join(", ")}.` : "";
  return `${marks.length} of ${count} answered.${most}`;
}

function showMarks(view, exercise) {
  const expected = exercise.member ? [] : learnersOf(view).filter(({ id }) => !exercise.marks.some(({ member }) => member === id));
  const rows = [...exercise.marks.map((mark) => ({ ...mark, id: mark.member })), ...expected];
  const make = () => element("tr", "", Object.assign(element("th", "", element("bdi", "")), { scope: "row" }), element("td", ""), element("td", "", element("bdi", ""), " ", element("span", "")));
  setText(byId("marks-text"), oneLine(exercise.text));
  setText(byId("marks-summary"), exercise.member ? "" : summaryOf(view, exercise));
  syncList(byId("marks-rows"), rows, make, ({ cells }, row) => {
    setText(cells[0].firstChild, row.callsign || "anonymous");
    setText(cells[1], row.copy ? scoreOf(row) : "no answer");
    setText(cells[2].firstChild, row.copy ?? "");
    setText(cells[2].lastChild, row.measures ?? "");
  });
}
