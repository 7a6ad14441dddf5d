// The panel that shows a learner's progress in pictures. Each has its text beneath it.

import { call } from "../network/api.js";
import { element, setText } from "../view/dom.js";
import { drawSign, part } from "./parts.js";
import { MEASURES, confusionsInWords, dateOf, daysInWords, fistInWords, latestDays, nextInWords, percent, seconds, signsInWords } from "./progress_text.js";

/** @import { Learning } from "./learn.js" */
/** @import { Progress } from "./progress_text.js" */

const [DAYS_SHOWN, CONFUSIONS_SHOWN, SLOWEST_MS, GOOD, WEAK] = [30, 5, 3000, 0.9, 0.7];
const UNSAVED = "This hub saves nothing, so your progress lasts only until it stops.";

/** @type {Record<"signs" | "confusions" | "days" | "fist", [(progress: Progress) => Node[], (progress: Progress) => string[]]>} */
const SECTIONS = {
  signs: [drawSigns, signsInWords],
  confusions: [drawConfusions, confusionsInWords],
  days: [drawDays, daysInWords],
  fist: [drawFist, fistInWords],
};

export class ProgressPanel {
  #asked = 0; // An answer to an earlier question is not shown.

  /** @param {Learning} learning */
  constructor(learning) {
    this.learning = learning;
  }

  async open() {
    const [dialog, asked] = [/** @type {HTMLDialogElement} */ (part("progress")), ++this.#asked];
    const say = (/** @type {string} */ text) => setText(part("progress-state"), text);
    say("Asking the hub…");
    dialog.dataset.ready = "false";
    if (!dialog.open) dialog.showModal();
    try {
      /** @type {Progress} */
      const progress = await call("GET", "me", { secret: this.learning.myRooms.pass });
      if (asked !== this.#asked) return;
      if (!progress.days) return say("The hub cannot read its disk just now. Try again in a while.");
      show(progress);
      say(progress.is_saved ? "" : UNSAVED);
      dialog.dataset.ready = "true";
    } catch (error) {
      if (asked === this.#asked) say(/** @type {Error} */ (error).message);
    }
  }
}

/** @param {Progress} progress */
function show(progress) {
  const { path } = progress;
  setText(part("progress-next"), nextInWords(progress));
  const goal = path?.stage === "signs" && path.next_sign ? drawSign(path.next_sign) : element("b", "", "✓");
  part("progress-nearness").replaceChildren(...(path ? [bar(path.nearness), goal] : []));
  for (const [name, [draw, inWords]] of Object.entries(SECTIONS)) {
    const [section, lines] = [part(`progress-${name}`), inWords(progress)];
    section.dataset.empty = String(!lines.length);
    section.querySelector(".picture")?.replaceChildren(...(lines.length ? draw(progress) : []));
    section.querySelector("ul")?.replaceChildren(...lines.map((line) => element("li", "", line)));
  }
}

/** @param {number} share */
function bar(share, kind = "") {
  const made = element("span", `bar-of ${kind}`);
  made.style.setProperty("--share", percent(Math.min(share, 1)));
  return made;
}

/** @param {Progress} progress In the order of their course. */
function drawSigns({ signs, path }) {
  const place = (/** @type {string} */ sign) => (path?.signs.includes(sign) ? path.signs.indexOf(sign) : signs.length);
  return [...signs]
    .sort((a, b) => place(a.sign) - place(b.sign))
    .map(({ sign, lately: { asked, right, answer_ms: ms } }) => {
      const accuracy = [bar(right / asked, right / asked >= GOOD ? "good" : right / asked < WEAK ? "weak" : ""), element("small", "", percent(right / asked))];
      const speed = ms === null ? [] : [bar(ms / SLOWEST_MS, "time"), element("small", "", seconds(ms))];
      return element("span", "tile", drawSign(sign), ...accuracy, ...speed);
    });
}

/** @param {Progress} progress */
function drawConfusions({ confusions }) {
  return confusions.slice(0, CONFUSIONS_SHOWN).map(({ sent, copied, count }) => {
    const pair = element("span", "", drawSign(sent), " taken for ", drawSign(copied));
    return element("span", "pair", pair, bar(count / confusions[0].count, "weak"), element("small", "", `${count}`));
  });
}

/** @param {Progress} progress */
function drawDays({ days }) {
  const shown = latestDays(days, DAYS_SHOWN, new Date());
  const most = Math.max(10, ...shown.map(({ minutes }) => Math.ceil(minutes)));
  const columns = element("span", "columns", ...shown.map(({ minutes }) => bar(minutes && Math.max(minutes / most, 0.03), "upright")));
  const practised = `${shown.filter(({ minutes }) => minutes).length} of ${DAYS_SHOWN} days`;
  return [element("small", "", `${most} minutes`), columns, element("span", "axis", ...[dateOf(shown[0].day), practised, "Today"].map((text) => element("small", "", text)))];
}

/** @param {Progress} progress */
function drawFist({ fist }) {
  return MEASURES.flatMap(({ name, title, aim, form }) => {
    const values = fist.flatMap((day) => day[name] ?? []).slice(-DAYS_SHOWN);
    const latest = values.at(-1);
    return latest === undefined ? [] : element("span", "trend", element("span", "", title), drawLine(values, aim), element("small", "", form(latest)));
  });
}

/**
 * @param {number[]} values
 * @param {number} [aim] It is drawn as a dashed line.
 */
function drawLine(values, aim) {
  const [least, most] = [Math.min(...values, aim ?? Infinity), Math.max(...values, aim ?? 0)];
  // A small change must not fill the picture.
  const span = Math.max(most - least, 0.3 * most) || 1;
  const y = (/** @type {number} */ value) => 15 - (24 * (value - (least + most) / 2)) / span;
  const line = (/** @type {number[]} */ points, /** @type {string} */ kind) =>
    svg("polyline", { class: kind, points: points.map((value, at) => `${(100 * at) / (points.length - 1)},${y(value)}`).join(" ") });
  const picture = svg("svg", { viewBox: "0 0 100 30", preserveAspectRatio: "none" });
  picture.append(...(aim === undefined ? [] : [line([aim, aim], "aim")]), line(values.length > 1 ? values : [values[0], values[0]], ""));
  return picture;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function svg(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}
