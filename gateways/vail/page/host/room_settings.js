// What lasts beyond an evening: the room's title, the host's link, and closing it.

import { copy } from "../view/clipboard.js";
import { byId, onClick, onSubmit, setText } from "../view/dom.js";
import { pageUrl } from "../view/invite.js";

export function bindRoomSettings(room) {
  const dialog = byId("room-settings");
  const act = async (method, body, done) => setText(byId("room-result"), await room.call(method, "", body).then(() => done, (error) => error.message));
  room.watchers.push((view) => view?.has_key || dialog.close());
  onClick("show-room", () => {
    byId("room-title-text").value = room.view.title;
    byId("host-link").hidden = true; // A teacher's screen is often shared.
    setText(byId("room-lasts"), room.lifetime);
    setText(byId("room-result"), "");
    dialog.showModal();
  });
  onSubmit("title-form", () => act("PATCH", { title: byId("room-title-text").value }, "The room has its new title."));
  onClick("copy-host-link", ({ target }) => copy(pageUrl(room.hostHash), target));
  onClick("show-host-link", () => {
    setText(byId("host-link"), pageUrl(room.hostHash));
    byId("host-link").hidden = false;
  });
  onClick("close-room", () => confirm("Close this room for good? Everyone in it is disconnected, and all that it has kept is deleted.") && act("DELETE", undefined, ""));
}
