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

/** `label` is for a screen reader, where the text alone would not say whom it is about. */
export function button(text, action, label) {
  const made = Object.assign(element("button", "", text), { type: "button" });
  if (label) made.setAttribute("aria-label", visible(label));
  made.addEventListener("click", action);
  return made;
}

/** Give a menu these choices, each [value, text]. Its choice stays, if that is still one of them. */
export function setOptions(select, choices) {
  const { value } = select;
  select.replaceChildren(...choices.map(([each, text]) => new Option(visible(text), each, false, String(each) === value)));
}

export const numbered = (least, most, form = String) => Array.from({ length: most - least + 1 }, (_, place) => [least + place, form(least + place)]);

export const onClick = (id, action) => byId(id).addEventListener("click", action);

export function onSubmit(form, action) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    action(event);
  });
}

/**
 * Keep a list's rows in step with `items`, each of which has an `id`. A row that stays keeps its
 * node, so that it keeps the focus, and a press never lands on someone else.
 */
export function syncList(list, items, make, update) {
  const rows = new Map([...list.children].map((row) => [row.dataset.id, row]));
  const ids = new Set(items.map(({ id }) => String(id)));
  const focused = list.contains(document.activeElement) && document.activeElement;
  for (const [id, row] of rows) if (!ids.has(id)) row.remove();
  items.forEach((item, place) => {
    const row = rows.get(String(item.id)) ?? make(item);
    row.dataset.id = item.id;
    if (list.children[place] !== row) list.insertBefore(row, list.children[place] ?? null);
    update(row, item);
  });
  if (focused && focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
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
