// Whatever comes from the network reaches the page through here, and only ever as text.

export const byId = (id) => document.getElementById(id);

/** Spell out control characters, and those that would turn the text around. */
export function visible(text) {
  return String(text).replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.map((child) => (child instanceof Node ? child : visible(child))));
  return made;
}

export function setText(node, text) {
  if (node.textContent !== visible(text)) node.textContent = visible(text);
}

// Far apart, and given out in turn, so that the few who share a room differ. Amber is the operator's own.
const HUES = [240, 150, 335, 195, 290, 20, 120];
const MOST_REMEMBERED = 1000;
const hues = new Map();
let huesGiven = 0;

/** Give an element a carrier's colour. With no carrier, it is the operator's own. */
export function colourByCarrier(node, carrier) {
  node.classList.add("carrier");
  node.classList.toggle("own", carrier === null);
  if (carrier === null) return node;
  if (!hues.has(carrier)) hues.set(carrier, HUES[huesGiven++ % HUES.length]);
  if (hues.size > MOST_REMEMBERED) hues.delete(hues.keys().next().value);
  node.style.setProperty("--hue", hues.get(carrier));
  return node;
}
