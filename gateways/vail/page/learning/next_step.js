// The screen between sittings. It offers one next step, and keeps the other choices small.

import { OnDemand } from "../network/on_demand.js";
import { numbered, onClick, setOptions, setText } from "../view/dom.js";
import { roomHash } from "../view/lists.js";
import { notifyBriefly } from "../view/notices.js";
import { plainCallsign } from "../view/robots.js";
import { isFocusLost, part } from "./parts.js";

/** @import { Learn, Path } from "../room/topics.js" */
/** @import { Learning } from "./learn.js" */

const WELCOME = "You hear a letter, and tap it. It begins with two, and adds one when you are ready. A sitting takes about six minutes.";
const BUSY = "All the robots are busy. Stay here, and you will get the first that comes free.";
const BUSY_AFTER_MS = 3000;
const PRACTICE_ROOM = /^(echo|copy|contact|learn)(\/|$)/i;

/** @param {string} name */
const menu = (name) => /** @type {HTMLSelectElement} */ (part(`learn-${name}`));

export class NextStep {
  /** @type {?Learn} */
  #learn = null;
  #timer = 0;

  /**
   * @param {Learning} learning
   * @param {(what?: string) => void} begin
   */
  constructor(learning, begin) {
    this.learning = learning;
    const walk = new OnDemand("walk", ({ bindWalk }) => bindWalk(learning));
    const choose = (/** @type {object} */ choice) => learning.command({ do: "choose", ...choice }) || this.show(this.#learn);
    const [wpm, overall] = [menu("wpm"), menu("overall")];
    const speeds = numbered(2, 50).map(([number]) => [number, `${number} WPM`]);
    setOptions(wpm, speeds.slice(3));
    setOptions(overall, speeds);
    onClick("learn-start", () => this.#goElsewhere() || begin());
    onClick("learn-more", () => begin());
    onClick("learn-test", () => begin("test"));
    onClick("learn-walk", async () => (await walk.load())?.());
    menu("course").addEventListener("change", () => choose({ course: menu("course").value }));
    menu("lesson").addEventListener("change", () => choose({ lesson: Number(menu("lesson").value) }));
    wpm.addEventListener("change", () => choose({ wpm: Number(wpm.value), overall_wpm: Number(overall.value) }));
    overall.addEventListener("change", () => choose({ wpm: Math.max(Number(wpm.value), Number(overall.value)), overall_wpm: Number(overall.value) }));
    learning.state.watch(["rooms"], () => this.#learn?.path && this.#showStep(this.#learn, this.#learn.path));
  }

  /** @param {?Learn} learn Null while there is no robot. */
  show(learn) {
    const wasShown = !part("learn-rest").hidden;
    this.#learn = learn;
    part("learn-rest").hidden = !learn?.path;
    this.#showWait(!learn);
    if (!learn?.path) return;
    const { path, summary = "" } = learn;
    setText(part("learn-summary"), summary);
    part("learn-summary").hidden = !summary;
    for (const step of part("learn-stages").querySelectorAll("li")) step.setAttribute("aria-current", step.dataset.stage === path.stage ? "step" : "false");
    this.#showStep(learn, path);
    setOptions(menu("lesson"), numbered(1, path.lessons));
    const values = { course: path.course, lesson: path.lesson, wpm: path.wpm, overall: path.overall_wpm };
    for (const [name, value] of Object.entries(values)) menu(name).value = String(value);
    // Not the button, or one more Enter at the end of a sitting would begin the next.
    if (!wasShown && (isFocusLost() || document.activeElement?.matches(".pad"))) part("learn-step").focus({ preventScroll: true });
  }

  /**
   * @param {Learn} learn
   * @param {Path} path
   */
  #showStep({ can_go_on: canGoOn, summary }, path) {
    const isElsewhere = !canGoOn && (path.stage === "contact" || path.stage === "on_the_air");
    const { name, users } = this.#liveliestRoom();
    const there = path.stage === "on_the_air" && users ? ` ${users === 1 ? "Someone is" : `${users} people are`} in ${name} now.` : "";
    const elsewhere = path.stage === "contact" ? "Call the robot" : `Call CQ in ${name}`;
    setText(part("learn-place"), path.has_begun ? `${path.title}, lesson ${path.lesson} of ${path.lessons}` : "No Morse is needed to begin");
    setText(part("learn-next"), path.has_begun ? `Next: ${path.next_step}${there}` : WELCOME);
    setText(part("learn-start"), isElsewhere ? elsewhere : canGoOn ? "Go on" : summary ? "Start a new sitting" : "Start");
    part("learn-more").hidden = !isElsewhere;
    part("learn-test").hidden = path.stage !== "signs";
  }

  /** True if the next step is in another room. */
  #goElsewhere() {
    if (part("learn-more").hidden) return false;
    const call = plainCallsign(this.learning.prefs);
    if (this.#learn?.path?.stage === "contact") {
      location.hash = roomHash(`Contact/${call}`, false);
    } else {
      const hint = `Key CQ CQ DE ${call} ${call} K, and then listen. If an answer is too fast, key PSE QRS.`;
      addEventListener("hashchange", () => notifyBriefly(hint), { once: true });
      location.hash = roomHash(this.#liveliestRoom().name, false);
    }
    return true;
  }

  #liveliestRoom() {
    const rooms = (this.learning.state.now.rooms ?? []).filter(({ name, users }) => users && !PRACTICE_ROOM.test(name));
    return rooms.sort((a, b) => b.users - a.users)[0] ?? { name: "General", users: 0 };
  }

  /** @param {boolean} isWaiting */
  #showWait(isWaiting) {
    clearTimeout(this.#timer);
    part("learn-waiting").hidden = !isWaiting;
    setText(part("learn-waiting"), "Finding you a robot…");
    if (isWaiting && this.learning.state.now.isAnswered) this.#timer = setTimeout(() => setText(part("learn-waiting"), BUSY), BUSY_AFTER_MS);
  }
}
