// What the operator needs to know, a line for each subject.

import { byId, element } from "./dom.js";

const BRIEF_MS = 12_000;
const lines = new Map();

/** Empty text takes the subject's line away. */
export function notify(subject, text) {
  if (lines.get(subject)?.firstChild.textContent === text) return lines.get(subject);
  lines.get(subject)?.remove();
  lines.delete(subject);
  if (!text) return null;
  lines.set(subject, byId("notice").appendChild(element("p", "notice", text)));
  return lines.get(subject);
}

/** Take away those that may be about the room, as it has been left. */
export function clearRoomNotices() {
  for (const subject of ["passing", "connection", "key", "room"]) notify(subject, "");
}

export function notifyBriefly(text) {
  const line = notify("passing", text);
  setTimeout(() => lines.get("passing") === line && notify("passing", ""), BRIEF_MS);
}
