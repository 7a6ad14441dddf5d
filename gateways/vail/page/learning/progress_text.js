// Each picture of a learner's progress, in sentences. It touches no DOM. docs/reference/learning.md has the fields.

/** @import { Path } from "../room/topics.js" */

/** @typedef {{sign: string, lately: {asked: number, right: number, answer_ms: ?number}}} SignCounts */
/** @typedef {{sent: string, copied: string, count: number}} Confusion */
/** @typedef {{day: string, minutes: number, asked: number, right: number}} Day */
/** @typedef {{day: string, wpm: ?number, dah: ?number, letter_gap: ?number, unevenness: ?number}} Fist */
/** @typedef {{path: ?Path, signs: SignCounts[], confusions: Confusion[], days: Day[], fist: Fist[], is_saved: boolean}} Progress */

/** @type {{name: "wpm" | "dah" | "letter_gap" | "unevenness", title: string, aim?: number, form: (value: number) => string}[]} */
export const MEASURES = [
  { name: "wpm", title: "Speed", form: (value) => `${Math.round(value)} WPM` },
  { name: "dah", title: "Dahs", aim: 3, form: (value) => `${value.toFixed(1)} dits` },
  { name: "letter_gap", title: "Letter spacing", aim: 3, form: (value) => `${value.toFixed(1)} dits` },
  { name: "unevenness", title: "Unevenness", aim: 0, form: (value) => percent(value) },
];

// A screen reader would pass over these.
const NAMES = new Map(Object.entries({ ".": "full stop", ",": "comma", "?": "question mark", "/": "slash", "-": "hyphen", ":": "colon", "=": "BT", "+": "AR", "(": "KN" }));

/** @param {number} share */
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;
/** @param {number} ms */
export const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
/** @param {string} day */
export const dateOf = (day) => new Date(`${day}T12:00`).toLocaleDateString(undefined, { day: "numeric", month: "short" });

const nameOf = (/** @type {string} */ sign) => NAMES.get(sign) ?? sign.replace(/[<>]/g, "");
const counted = (/** @type {number} */ count, /** @type {string} */ thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/** @param {Progress} progress */
export function nextInWords({ path }) {
  if (!path) return "You have yet to start.";
  const goal = path.stage === "signs" && path.next_sign ? `the next sign, ${nameOf(path.next_sign)}` : "the next stage";
  const way = path.nearness < 1 ? `You are ${percent(path.nearness)} of the way to ${goal}.` : `You are ready for ${goal}.`;
  return `${path.title}, lesson ${path.lesson} of ${path.lessons}. ${["contact", "on_the_air"].includes(path.stage) ? path.next_step : way}`;
}

/** @param {Progress} progress The weakest sign comes first. */
export const signsInWords = ({ signs }) =>
  signs
    .map(({ sign, lately }) => ({ sign, ...lately }))
    .sort((a, b) => a.right / a.asked - b.right / b.asked)
    .map(({ sign, asked, right, answer_ms: ms }) => `${nameOf(sign)}: ${percent(right / asked)} right of the last ${asked}${ms === null ? "" : `, answered in ${seconds(ms)}`}.`);

/** @param {Progress} progress */
export const confusionsInWords = ({ confusions }) => confusions.map(({ sent, copied, count }) => `You took ${nameOf(sent)} for ${nameOf(copied)} ${counted(count, "time")}.`);

/** @param {Progress} progress The latest day comes first. */
export const daysInWords = ({ days }) =>
  days.map(({ day, minutes, asked, right }) => `${dateOf(day)}: ${counted(Math.max(1, Math.round(minutes)), "minute")}${asked ? `, with ${right} of ${asked} right` : ""}.`).reverse();

/** @param {Progress} progress */
export function fistInWords({ fist }) {
  const measuresOf = (/** @type {Fist} */ day) => MEASURES.flatMap(({ name, title, form }) => (day[name] === null ? [] : `${title.toLowerCase()} ${form(day[name])}`));
  return fist.map((day) => `${dateOf(day.day)}: ${measuresOf(day).join(", ")}.`).reverse();
}

/**
 * So many days up to today, with those that had no practice too.
 * @param {Day[]} days
 * @param {number} count
 * @param {Date} today
 * @returns {Day[]}
 */
export function latestDays(days, count, today) {
  const local = new Date(Date.UTC(today.getFullYear(), today.getMonth(), today.getDate()));
  const last = Math.max(local.getTime(), ...days.map(({ day }) => Date.parse(day)));
  return Array.from({ length: count }, (_, at) => {
    const day = new Date(last - (count - 1 - at) * 86_400_000).toISOString().slice(0, 10);
    return days.find((each) => each.day === day) ?? { day, minutes: 0, asked: 0, right: 0 };
  });
}
