// What lasts beyond an evening: the room's title and weekly time, the host's link, and closing it.

import { copy } from "../view/clipboard.js";
import { byId, onClick, onSubmit, setText } from "../view/dom.js";
import { pageUrl } from "../view/invite.js";

const ownZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

function showMeeting({ meeting, listed }) {
  byId("meeting-day").value = meeting?.day ?? "";
  byId("listed").checked = listed;
  if (meeting) [byId("meeting-time").value, byId("meeting-minutes").value] = [meeting.time, meeting.minutes];
  setText(byId("meeting-zone"), `This is the time in ${meeting?.zone ?? ownZone()}. Visitors see it in their own time zone.`);
}

export function bindRoomSettings(room) {
  const dialog = byId("room-settings");
  const act = async (method, body, done) => setText(byId("room-result"), await room.call(method, "", body).then(() => done, (error) => error.message));
  const showHostLink = () => {
    byId("host-link").hidden = true; // A teacher's screen is often shared.
    byId("copy-host-link").hidden = byId("show-host-link").hidden = !room.hostHash;
    byId("no-host-link").hidden = Boolean(room.hostHash);
  };
  room.watch((view) => view?.has_key || dialog.close());
  onClick("show-room", () => {
    byId("room-title-text").value = room.view.title;
    showHostLink();
    showMeeting(room.view);
    setText(byId("room-lasts"), room.lifetime);
    setText(byId("room-result"), "");
    dialog.showModal();
  });
  onSubmit("title-form", () => act("PATCH", { title: byId("room-title-text").value }, "The room has its new title."));
  onSubmit("meeting-form", () => {
    const [day, time, minutes] = ["day", "time", "minutes"].map((name) => byId(`meeting-${name}`).value);
    const meeting = day ? { day, time, minutes: Number(minutes) || 60, zone: room.view.meeting?.zone ?? ownZone() } : null;
    act("PATCH", { meeting }, meeting ? "The weekly time is set." : "The room has no weekly time now.");
  });
  byId("listed").addEventListener("change", ({ target: { checked } }) => {
    act("PATCH", { listed: checked }, checked ? "The room is on the front page." : "The room is no longer on the front page.");
  });
  onClick("copy-host-link", ({ target }) => copy(pageUrl(room.hostHash), target));
  onClick("show-host-link", () => {
    setText(byId("host-link"), pageUrl(room.hostHash));
    byId("host-link").hidden = false;
  });
  onClick("new-host-link", async ({ target }) => {
    if (!confirm("Make a new host's link? The old one stops working, and you become the only host until you give the new one out.")) return;
    target.disabled = true;
    const done = "The old host's link no longer works. Give the new one to the other hosts. If a stranger had the old one, press New code too.";
    setText(byId("room-result"), await room.makeNewKey().then(() => done, (error) => error.message));
    target.disabled = false;
    showHostLink();
  });
  onClick("close-room", () => confirm("Close this room for good? Everyone in it is disconnected, and all that it has kept is deleted.") && act("DELETE", undefined, ""));
}
