// The lessons that a course has.

import { setOptions } from "../view/dom.js";

/**
 * Offer those of the chosen course, whose option says how many there are. The chosen lesson stays, or becomes the last.
 * @param {HTMLSelectElement} lessons
 * @param {HTMLSelectElement} course
 */
export function offerLessons(lessons, course, label = "") {
  const count = Number(course.selectedOptions[0]?.dataset.lessons);
  if (!count || lessons.length === count) return;
  const chosen = Math.min(Number(lessons.value) || 1, count);
  setOptions(lessons, Array.from({ length: count }, (_, at) => [at + 1, `${label}${at + 1}`]));
  lessons.value = String(chosen);
}
