// The Copy robot's controls. They show its state, and send it commands.

import { countPeople } from "../room/state.js";
import { byId, numbered, onClick, onSubmit, setOptions, setText } from "../view/dom.js";
import { offerLessons } from "./courses.js";
import { LessonMemory } from "./lesson_memory.js";

/** @import { RoomState } from "../room/state.js" */
/** @import { Copy, Lesson } from "../room/topics.js" */
/** @import { Prefs } from "./lesson_memory.js" */

const OWN_LETTERS = "KNOW";
const BUILT_IN_MATERIALS = 4;

/** @param {string} name */
const part = (name) => /** @type {HTMLElement} */ (byId(name));
/** @param {string} name */
const control = (name) => /** @type {HTMLSelectElement} */ (byId(`copy-${name}`));

/**
 * @param {RoomState} state
 * @param {Prefs} prefs
 * @param {{command: (command: object) => boolean, toKey: () => void}} act `command` says whether it was sent.
 */
export function bindCopyControls(state, prefs, act) {
  const memory = new LessonMemory(prefs, act.command);
  showCourse();
  fill("wpm", 5, 50, " WPM");
  fill("overall", 2, 50, " WPM");
  onClick("copy-repeat", () => act.command({ do: "repeat" }));
  onClick("copy-skip", () => act.command({ do: "skip" }));
  onClick("copy-pause", () => act.command({ do: state.now.copy?.paused ? "go_on" : "pause" }));
  onClick("show-lesson", () => open(control("lesson").hidden));
  onSubmit("copy-lesson", act.toKey);
  control("lesson").addEventListener("change", ({ target }) => {
    showCourse();
    const choice = choiceOf(/** @type {HTMLElement} */ (target).id.replace("copy-", ""));
    if (choice) memory.choose(choice);
    else control("letters").focus();
  });
  open(matchMedia("(min-width: 56rem) and (min-height: 40rem)").matches);

  state.watch(["copy", "you"], (room) => memory.follow(room.copy, room.you, countPeople(room) === 1));
  state.watch(["copy"], ({ copy }, before) => {
    part("copy").hidden = !copy;
    if (!copy) return;
    setText(control("pause"), copy.paused ? "Go on" : "Pause");
    control("pause").classList.toggle("primary", copy.paused);
    // Not at a mere pause, which would take away letters that are still being typed.
    if (copy.bookmark !== before?.copy?.bookmark || copy.choices !== before.copy.choices) showLesson(copy);
  });
}

/**
 * What to ask for when a control has changed. Null while there are letters still to be typed.
 * @param {string} name
 */
function choiceOf(name) {
  const { value } = control(name);
  if (name === "wpm") return { wpm: Number(value) };
  if (name === "overall") return { overall_wpm: Number(value) };
  if (name === "code") return { american: value === "AMERICAN" };
  if (name === "material") {
    const { material, list, mine } = control(name).selectedOptions[0].dataset;
    return { ...(list ? { word_list: list } : { material }), only_my_letters: mine !== undefined };
  }
  const [course, letters] = [control("course").value, control("letters").value.trim()];
  if (course !== OWN_LETTERS) return { course, number: Number(control("number").value) || 1 };
  return letters ? { letters } : null;
}

/** @param {Copy} copy */
function showLesson({ lesson, word_lists: lists }) {
  control("material").length = BUILT_IN_MATERIALS;
  for (const name of lists) control("material").append(listOption(name, false), listOption(name, true));
  control("material").selectedIndex = [...control("material").options].findIndex((option) => isMaterialOf(lesson, option));
  const place = lesson.course === OWN_LETTERS ? { letters: lesson.letters } : { number: lesson.number };
  const values = { ...place, wpm: lesson.wpm, overall: lesson.overall_wpm, code: lesson.american ? "AMERICAN" : "INTERNATIONAL" };
  control("course").value = lesson.course;
  showCourse();
  for (const [name, value] of Object.entries(values)) control(name).value = String(value);
}

/**
 * @param {string} name
 * @param {boolean} isMine
 */
function listOption(name, isMine) {
  const option = new Option(`List ${name}${isMine ? ", my letters" : ""}`);
  Object.assign(option.dataset, { material: "WORDS", list: name }, isMine && { mine: "" });
  return option;
}

/**
 * @param {Lesson} lesson
 * @param {HTMLOptionElement} option
 */
function isMaterialOf(lesson, { dataset: { material, list = "", mine } }) {
  return material === lesson.material && list === lesson.word_list && (mine !== undefined) === lesson.only_my_letters;
}

function showCourse() {
  const isOwn = control("course").value === OWN_LETTERS;
  offerLessons(control("number"), control("course"));
  part("copy-by-letters").hidden = !isOwn;
  part("copy-by-number").hidden = isOwn;
}

/**
 * @param {string} name
 * @param {number} least
 * @param {number} most
 */
function fill(name, least, most, unit = "") {
  setOptions(control(name), numbered(least, most).map(([number]) => [number, `${number}${unit}`]));
}

/** @param {boolean} isOpen */
function open(isOpen) {
  control("lesson").hidden = !isOpen;
  part("show-lesson").setAttribute("aria-expanded", String(isOpen));
}
