// What the screens of Learn have in common.

import { byId, element } from "../view/dom.js";

/** @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (byId(id));

/**
 * A prosign is written as its letters with a bar over them.
 * @param {string} sign
 * @returns {HTMLElement}
 */
export function drawSign(sign) {
  const letters = { "+": "AR", "(": "KN" }[sign] ?? sign.slice(1, -1);
  return letters ? element("b", "prosign", letters) : element("b", "", sign);
}

/** @param {string} text */
export const signsOf = (text) => text.match(/<[A-Z]+>|\S/g) ?? [];

/** Whether the focus has nowhere useful to be, as its control has gone. */
export const isFocusLost = () => !(document.activeElement instanceof HTMLElement && document.activeElement.offsetParent) && !document.querySelector("dialog[open]");
