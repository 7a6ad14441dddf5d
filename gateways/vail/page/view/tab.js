// The browser's tab: the room, and who is keying in it.

import { byId, visible } from "./dom.js";

export function showTab(room, keying, isSilent, waiting) {
  const parts = [waiting && `${waiting} waiting`, keying.length && `● ${keying.join(", ")}`, isSilent && "Not sending", room, "vailhub"];
  const title = visible(parts.filter(Boolean).join(" · "));
  if (document.title !== title) document.title = title;
  const icon = new URL(keying.length ? "../icons/keying.svg" : "../icon.svg", import.meta.url).href;
  if (byId("icon").href !== icon) byId("icon").href = icon;
}
