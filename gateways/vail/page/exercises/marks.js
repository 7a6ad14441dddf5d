// The host's table of marks, for the latest exercise or an earlier one.

import { byId, element, onClick, setOptions, setText, syncList } from "../view/dom.js";

/** @import { HostedRoom } from "../host/hosted_room.js" */
/** @import { HostedView } from "../room/state.js" */
/** @import { Mark, Remark } from "../room/topics.js" */

/** @typedef {{id: string, text: string, member?: ?string, marks: Mark[], remarks: Remark[], missed: {sign: string, count: number}[]}} Results */
/** @typedef {Partial<Mark> & {id: string}} Row */

const SHOWN_SIGNS = 24;

/** @param {{right?: number, of?: number, extra?: number}} mark */
export const scoreOf = ({ right, of, extra }) => `${right} of ${of}${extra ? `, and ${extra} too many` : ""}`;
export const oneLine = (text = "") => text.replace(/\s+/g, " ").trim();
/** @param {HostedView} view */
const learnersOf = ({ members = [] }) => members.filter((guest) => !guest.waiting && !guest.host);

/**
 * @param {HostedView} view
 * @param {Results} results
 */
export function summaryOf(view, { marks, missed }) {
  const count = new Set([...learnersOf(view).map(({ id }) => id), ...marks.map(({ member }) => member)]).size;
  const most = missed.length ? ` Missed most: ${missed.map(({ sign, count }) => `${sign} (${count})`).join(", ")}.` : "";
  return `${marks.length} of ${count} answered.${most}`;
}

export class Marks {
  #dialog = /** @type {HTMLDialogElement} */ (byId("marks"));
  #which = /** @type {HTMLSelectElement} */ (byId("marks-which"));
  /** @type {?Results} One that has been fetched, as it is not the one that the hub keeps the page up to date with. */
  #earlier = null;
  #room;

  /** @param {HostedRoom} room */
  constructor(room) {
    this.#room = room;
    for (const id of ["show-marks", "show-earlier-marks"]) onClick(id, () => this.#open());
    this.#which.addEventListener("change", () => this.#choose());
    room.watch(() => this.#show());
  }

  async #open() {
    this.#earlier = null;
    setOptions(this.#which, []);
    this.#dialog.showModal();
    this.#show();
    await this.#ask(async () => {
      /** @type {{exercises: {id: string, text: string, started: string}[]}} */
      const { exercises } = await this.#room.call("GET", "/exercises");
      const time = (/** @type {string} */ iso) => new Date(iso).toLocaleString([], { weekday: "short", hour: "numeric", minute: "2-digit" });
      setOptions(this.#which, exercises.reverse().map(({ id, text, started }) => [id, `${time(started)}: ${oneLine(text).slice(0, SHOWN_SIGNS)}`]));
      if (!exercises.length) throw new Error("This room has had no exercise yet.");
    });
    if (this.#which.value) await this.#choose();
  }

  async #choose() {
    const id = this.#which.value;
    await this.#ask(async () => {
      const results = await this.#room.call("GET", `/exercises/${id}`);
      if (this.#which.value === id) this.#earlier = results;
    });
    this.#show();
  }

  /** @param {() => Promise<void>} work */
  async #ask(work) {
    setText(byId("marks-error"), "");
    await work().catch((error) => setText(byId("marks-error"), error.message));
  }

  #show() {
    const { view } = this.#room;
    if (!view?.host) return this.#dialog.close();
    const latest = /** @type {?Results} */ (view.exercise);
    const isLatest = !this.#earlier || !this.#dialog.open || this.#earlier.id === latest?.id;
    const results = isLatest ? latest : this.#earlier;
    const { text = "", marks = [], remarks = [] } = results ?? {};
    const expected = results && isLatest && !results.member ? learnersOf(view).filter(({ id }) => !marks.some(({ member }) => member === id)) : [];
    setText(byId("marks-text"), oneLine(text));
    setText(byId("marks-summary"), results && !results.member ? summaryOf(isLatest ? view : { ...view, members: [] }, results) : "");
    syncList(byId("marks-rows"), [...marks.map((mark) => ({ ...mark, id: mark.member })), ...expected], newRow, fillRow);
    const lines = remarks.map(({ callsign, text }, id) => ({ id, line: `${callsign || "anonymous"} said: ${text}` }));
    syncList(byId("marks-remarks"), lines, () => element("li", ""), (/** @type {HTMLElement} */ item, /** @type {{line: string}} */ { line }) => setText(item, line));
  }
}

function newRow() {
  const name = Object.assign(element("th", "", element("bdi", "")), { scope: "row" });
  return element("tr", "", name, element("td", ""), element("td", "", element("bdi", ""), " ", element("span", "detail")));
}

/**
 * @param {HTMLTableRowElement} tr
 * @param {Row} row
 */
function fillRow({ cells }, row) {
  const { callsign, copy = "", sent = "", measures } = row;
  const isAsSent = !sent || oneLine(sent).toUpperCase() === copy;
  setText(cells[0].firstChild, callsign || "anonymous");
  setText(cells[1], copy ? scoreOf(row) : "no answer");
  setText(cells[2].firstChild, copy);
  setText(cells[2].lastChild, [!isAsSent && `They sent: ${sent.replaceAll("\n", " | ")}`, measures].filter(Boolean).join(" "));
}
