// The browser's tab: the room, and who is keying in it.

import { byId, visible } from "./dom.js";

export function showTab(room, keying, isPractising) {
  const parts = [keying.length && `● ${keying.join(", ")}`, isPractising && "Practising", room, "vailhub"];
  const title = visible(parts.filter(Boolean).join(" · "));
  if (document.title !== title) document.title = title;
  const icon = keying.length ? "icons/keying.svg" : "icon.svg";
  if (byId("icon").getAttribute("href") !== icon) byId("icon").href = icon;
}
