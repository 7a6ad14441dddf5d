// The Copy robot's controls. Each says in chat what a learner could key, and shows what the robot answers.

import { byId, numbered, setOptions, setText } from "./dom.js";

const LESSON = /To come back to this, key (\w+) (\S+) (.+?) WPM (\d+)\/(\d+) ?(AMERICAN)?\./;
const LISTS = /key LIST and one of these: ([A-Z\d, ]+)\./;
const PAUSED = /Paused\. Key or type GO to go on\.$/;
const GOING_ON = /^Going on\.$/;
const FIELDS = ["course", "number", "letters", "material", "wpm", "overall", "code"];
const OWN_LETTERS = "KNOW";
const BUILT_IN_MATERIALS = 4;

const control = (name) => byId(`copy-${name}`);

const fill = (name, least, most, unit = "") => setOptions(control(name), numbered(least, most, (number) => `${number}${unit}`));

export class LessonControls {
  #isAlone = false;
  #hasHeard = false; // Whether the robot has said what its lesson is.
  #isPaused = false;

  /** `act` has `say(text)`, and `toKey()` to focus the key. */
  constructor(prefs, act) {
    Object.assign(this, { prefs, act });
    fill("number", 1, 51);
    fill("wpm", 5, 50, " WPM");
    fill("overall", 2, 50, " WPM");
    control("repeat").addEventListener("click", () => act.say("AGN"));
    control("skip").addEventListener("click", () => act.say("NEXT"));
    control("pause").addEventListener("click", () => act.say(this.#isPaused ? "GO" : "STOP"));
    byId("show-lesson").addEventListener("click", () => this.#open(control("lesson").hidden));
    control("lesson").addEventListener("change", ({ target }) => this.#choose(target));
    control("lesson").addEventListener("submit", (event) => {
      event.preventDefault();
      act.toKey();
    });
    this.#open(matchMedia("(min-width: 56rem) and (min-height: 40rem)").matches);
  }

  /** A robot that has gone has forgotten its lesson, as when the hub starts again. */
  follow(hasRobot, isAlone) {
    byId("copy").hidden = !hasRobot;
    this.#isAlone = isAlone;
    if (hasRobot) return;
    this.#hasHeard = false;
    this.#showPaused(false);
  }

  /** A line from the robot. */
  hear(text) {
    if (/^(That was|·)/.test(text)) return; // It quotes what people wrote.
    if (PAUSED.test(text) || GOING_ON.test(text)) this.#showPaused(PAUSED.test(text));
    if (LISTS.test(text)) this.#offerLists(text.match(LISTS)[1].split(", "));
    const [, course, place, material, wpm, overall, code = "INTERNATIONAL"] = text.match(LESSON) ?? [];
    if (!course) return;
    const values = { course, [course === OWN_LETTERS ? "letters" : "number"]: place, material, wpm, overall, code };
    for (const [name, value] of Object.entries(values)) control(name).value = value;
    this.#showCourse();
    // In company the lesson is the room's, so it is neither remembered nor changed unasked.
    const [isFirst, { lesson }] = [!this.#hasHeard, this.prefs];
    this.#hasHeard = true;
    if (!this.#isAlone || lesson === this.#commands()) return;
    if (isFirst && lesson) this.act.say(lesson);
    else if (!isFirst) this.prefs.set("lesson", this.#commands());
  }

  #commands() {
    const { course, number, letters, material, wpm, overall, code } = Object.fromEntries(FIELDS.map((name) => [name, control(name).value]));
    const place = course === OWN_LETTERS ? letters.toUpperCase().replace(/\s/g, "") : number;
    return place && `${course} ${place} ${material} WPM ${wpm}/${overall}${code === "AMERICAN" ? ` ${code}` : ""}`;
  }

  #choose(changed) {
    const [material, wpm, overall] = ["material", "wpm", "overall"].map(control);
    const isOfLetters = ["course", "number", "letters"].some((name) => control(name) === changed);
    if (isOfLetters && !material.value.startsWith("MY ")) material.value = "GROUPS";
    if (changed === overall && Number(overall.value) > Number(wpm.value)) wpm.value = overall.value;
    this.#showCourse();
    const commands = this.#commands();
    if (!commands) return control("letters").focus();
    this.prefs.set("lesson", commands);
    this.act.say(changed === control("code") ? changed.value : commands);
  }

  #offerLists(names) {
    control("material").length = BUILT_IN_MATERIALS;
    for (const name of names) {
      control("material").append(new Option(`List ${name}`, `LIST ${name}`), new Option(`List ${name}, my letters`, `MY LIST ${name}`));
    }
  }

  #showCourse() {
    const isOwn = control("course").value === OWN_LETTERS;
    control("letters").parentElement.hidden = !isOwn;
    control("number").parentElement.hidden = isOwn;
  }

  #showPaused(isPaused) {
    this.#isPaused = isPaused;
    setText(control("pause"), isPaused ? "Go on" : "Pause");
    control("pause").classList.toggle("primary", isPaused);
  }

  #open(isOpen) {
    control("lesson").hidden = !isOpen;
    byId("show-lesson").setAttribute("aria-expanded", isOpen);
  }
}
