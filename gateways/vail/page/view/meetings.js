// The hosted rooms that their hosts have listed, with their weekly times in the visitor's time zone.

import { byId, element, visible } from "./dom.js";
import { redrawList, roomHash } from "./lists.js";

/** Such as "Tuesday 19:30". It goes by the next meeting, as two places change their clocks on different days. */
export function weeklyTime({ next }, timeZoneName) {
  return new Date(next).toLocaleString([], { weekday: "long", hour: "numeric", minute: "2-digit", timeZoneName });
}

function link(text, href, title) {
  const made = Object.assign(element("a", "", text), { href });
  made.setAttribute("aria-label", visible(`${text}: ${title}`));
  return made;
}

/** `name` is a code, or the number of a listed room. */
export function calendarLink(name, title) {
  const page = encodeURIComponent(location.origin + location.pathname);
  return Object.assign(link("Add to calendar", `api/meetings/${name}.ics?page=${page}`, title), { download: "meeting.ics" });
}

export function showMeetings(rooms) {
  const startOf = ({ meeting }) => (meeting ? Date.parse(meeting.next) : Number.MAX_VALUE);
  const rows = rooms.map((room) => ({ ...room, isOn: startOf(room) <= Date.now() })).sort((a, b) => startOf(a) - startOf(b));
  redrawList(byId("meetings"), rows, ({ title, number, meeting, isOn }) =>
    element(
      "li",
      "",
      element("b", "", element("bdi", "", title)),
      element("span", "detail", !meeting ? "Hosted room" : isOn ? "Meeting now" : `${weeklyTime(meeting)}, your time`),
      link("Knock", roomHash(number, false), title),
      meeting ? calendarLink(number, title) : "",
    ),
  );
}
