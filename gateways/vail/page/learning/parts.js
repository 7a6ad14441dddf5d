// What the screens of Learn have in common.

import { byId, element } from "../view/dom.js";

/** @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (byId(id));

/**
 * A prosign is written as its letters with a bar over them.
 * @param {string} sign
 * @returns {HTMLElement}
 */
export const drawSign = (sign) => (sign.length > 1 ? element("b", "prosign", sign.slice(1, -1)) : element("b", "", sign));

/** @param {string} text */
export const signsOf = (text) => text.match(/<[A-Z]+>|\S/g) ?? [];

/** Whether the focus has nowhere useful to be, as its control has gone. */
export const isFocusLost = () => !(document.activeElement instanceof HTMLElement && document.activeElement.offsetParent) && !document.querySelector("dialog[open]");
