// Rooms, and the links to them.

import { byId, element } from "./dom.js";

const shown = new WeakMap();

/** Redraw a list only if it has changed, so that focus and selection stay where they are. */
export function redrawList(list, items, render) {
  const key = JSON.stringify(items);
  if (shown.get(list) === key) return;
  shown.set(list, key);
  const identity = (control) => control.href ?? control.dataset.id;
  const focused = list.contains(document.activeElement) && identity(document.activeElement);
  list.replaceChildren(...items.map(render));
  if (focused) [...list.querySelectorAll("a, button")].find((control) => identity(control) === focused)?.focus();
}

export function roomHash(name, isPrivate) {
  return `#room=${encodeURIComponent(name)}${isPrivate ? "&private" : ""}`;
}

/** The room that a link names: ours as `#room=NAME`, and Vail's as `#NAME` or `?repeater=NAME`. */
export function linkedRoom({ hash, search }) {
  if (hash.startsWith("#room=")) {
    const asked = new URLSearchParams(hash.slice(1));
    return { name: asked.get("room") || "General", isPrivate: asked.has("private"), hostKey: asked.get("host") };
  }
  let name = hash.split("#")[1] ?? "";
  try {
    name = decodeURIComponent(name);
  } catch {
    // A bare % stands for itself.
  }
  return { name: name || new URLSearchParams(search).get("repeater") || "General", isPrivate: false };
}

/** The token, if this is the link of a recording that its host has shared. Otherwise null. */
export const linkedRecording = ({ hash }) => hash.match(/^#recording=(\w*)/)?.[1] ?? null;

export function showRooms(rooms, current) {
  const others = rooms.some((room) => room.name === "General") ? [] : [{ name: "General", users: 0 }];
  const rows = [...others, ...rooms].map((room) => ({ ...room, current: room.name === current }));
  rows.sort((a, b) => a.name.localeCompare(b.name));
  redrawList(byId("rooms"), rows, (room) => {
    const link = element("a", "", element("bdi", "", room.name), element("span", "detail", `(${room.users})`));
    link.href = roomHash(room.name, false);
    if (room.current) link.setAttribute("aria-current", "true");
    return element("li", "", link);
  });
}
