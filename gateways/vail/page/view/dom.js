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

/** Give an element a carrier's colour. Amber is kept for the operator's own. */
export function tint(node, carrier) {
  node.classList.add("carrier");
  node.style.setProperty("--hue", 80 + ((carrier * 103) % 270));
  return node;
}
