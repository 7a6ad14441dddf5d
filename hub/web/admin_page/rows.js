// Draws a list. Whatever comes from the hub reaches the page through here, and only ever as text.

export const byId = (id) => document.getElementById(id);

/** Control characters, and those that would turn the text around, are spelled out. */
export function setText(node, text) {
  const shown = text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (each) => `<U+${each.codePointAt(0).toString(16).toUpperCase()}>`);
  if (node.textContent !== shown) node.textContent = shown;
  return node;
}

const part = (tag, className, text = "") => setText(Object.assign(document.createElement(tag), { className }), text);

/**
 * A row is {key, title, tags, lamp, text, details, actions: [[label, function], …]}.
 * Rows that stay keep their nodes and their order, so that a press never lands on someone else.
 */
export function showRows(list, rows) {
  const nodes = new Map([...list.children].map((node) => [node.dataset.key, node]));
  const keys = new Set(rows.map((row) => row.key));
  for (const [key, node] of nodes) if (!keys.has(key)) node.remove();
  rows.forEach((row, index) => {
    const node = nodes.get(row.key) ?? newRow(row);
    if (list.children[index] !== node) list.insertBefore(node, list.children[index] ?? null);
    update(node, row);
  });
}

function newRow(row) {
  const node = part("li", "");
  node.dataset.key = row.key;
  node.append(part("div", "about"));
  for (const [label] of row.actions ?? []) node.append(Object.assign(part("button", "", label), { type: "button" }));
  return node;
}

function update(node, { actions, ...row }) {
  const [about, ...buttons] = node.children;
  buttons.forEach((button, place) => {
    button.onclick = actions[place][1];
    button.setAttribute("aria-label", `${actions[place][0]} ${row.title}`);
  });
  if (node.shown === JSON.stringify(row)) return;
  node.shown = JSON.stringify(row);
  const head = part("p", "head");
  if (row.lamp) head.append(part("span", `lamp ${row.lamp}`));
  head.append(part("bdi", "name", row.title), ...(row.tags ?? []).filter(Boolean).map((tag) => part("span", `tag ${tag}`, tag)));
  const details = part("p", "detail");
  details.append(...row.details.filter(Boolean).map((detail) => part("bdi", "", detail)));
  about.replaceChildren(head, ...(row.text ? [part("p", "text", row.text)] : []), details);
}
