// Copies text, and says so on the button that did it.

import { setText } from "./dom.js";

const SAID_MS = 1500;

export async function copy(text, button) {
  const label = (button.dataset.label ??= button.textContent);
  const isCopied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
  setText(button, isCopied || copyBySelecting(text, button) ? "Copied" : "Cannot copy");
  setTimeout(() => setText(button, label), SAID_MS);
}

/** There is no clipboard object without HTTPS, which a club's own network seldom has. */
function copyBySelecting(text, button) {
  const box = Object.assign(document.createElement("textarea"), { value: text, className: "unseen", readOnly: true });
  button.after(box);
  box.select();
  const isCopied = document.execCommand("copy");
  box.remove();
  button.focus();
  return isCopied;
}
