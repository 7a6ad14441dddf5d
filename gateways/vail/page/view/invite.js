// The invitation to the room: its link, as a QR code too, and what to set on each kind of device.

import { call } from "../network/api.js";
import { copy } from "./clipboard.js";
import { byId, element, onClick, setText, visible } from "./dom.js";
import { roomHash } from "./lists.js";
import { calendarLink, weeklyTime } from "./meetings.js";

const THIS_COMPUTER = /^(localhost|127\.[\d.]+|\[::1\])$/;
const QUIET_MODULES = 4;
const NOTES = {
  code: "The link lets you straight in. With a channel, a wire or a number, you wait until the host lets you in.",
  knock: "You will wait until the host lets you in.",
};

export const isOnlyForThisComputer = () => THIS_COMPUTER.test(location.hostname);
export const pageUrl = (hash) => `${location.origin}${location.pathname}${hash}`;

export class Invite {
  #text = "";
  #link = "";

  constructor(state) {
    this.state = state;
    onClick("share", ({ target }) => copy(this.#link, target));
    onClick("copy-invitation", ({ target }) => copy(this.#text, target));
    onClick("print-invitation", () => print());
  }

  async open() {
    const room = invitedRoom(this.state.now);
    const link = (this.#link = pageUrl(room.hash));
    this.#show(room, { devices: [], qr: null });
    if (!byId("invite").open) byId("invite").showModal();
    try {
      const answer = await call("POST", "invitation", { body: { room: room.devices, link } });
      if (link === this.#link) this.#show(room, answer);
    } catch (error) {
      setText(byId("invite-warning"), `${error.message} So the settings for other devices are missing.`);
    }
  }

  #show({ title, name, door, meeting }, { devices, qr }) {
    const socket = new URL("chat", location.href);
    Object.assign(socket, { protocol: socket.protocol.replace("http", "ws"), search: `repeater=${encodeURIComponent(name)}` });
    const parts = [
      ...devices.map(({ device, port, settings }) => [device, [["Address", location.hostname], ["Port", port], ...settings]]),
      ["Another Vail program", [["Address", socket.href]]],
    ];
    setText(byId("invite-room"), title);
    setText(Object.assign(byId("invite-link"), { href: this.#link }), this.#link);
    byId("by-device").replaceChildren(
      ...parts.flatMap(([device, settings]) => [
        element("h3", "", device),
        element("dl", "", ...settings.flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)])),
      ]),
    );
    const notes = [meeting && `We meet every ${weeklyTime(meeting, "short")}.`, NOTES[door]].filter(Boolean).join(" ");
    setText(byId("invite-note"), notes);
    if (meeting) byId("invite-note").append(" ", calendarLink(name, title));
    const warning = "This address works only on this computer. To invite others, open the page at the address that they will use.";
    setText(byId("invite-warning"), isOnlyForThisComputer() ? warning : "");
    drawQr(byId("qr"), qr);
    const paragraphs = parts.map(([device, settings]) => [device, ...settings.map(([label, value]) => `  ${label}: ${value}`)].join("\n"));
    this.#text = [`Join ${visible(title)}`, `With a browser, open\n${this.#link}`, ...paragraphs, notes].filter(Boolean).join("\n\n");
  }
}

/** Its `title`, the `hash` of its link, its `name` for a browser and for `devices`, and any `door` and `meeting`. */
function invitedRoom({ title, name, isPrivate, wantsPrivacy, hosted }) {
  if (!hosted) return { title, name, devices: name, hash: roomHash(name, isPrivate ?? wantsPrivacy) };
  const key = String(hosted.code ?? hosted.number);
  const door = hosted.door === "code" && !hosted.code ? "knock" : hosted.door;
  return { title, name: key, devices: String(hosted.number), hash: roomHash(key, false), door, meeting: hosted.meeting };
}

/** Black on white in either theme, and large, as a printer would blur one pixel to a module. */
export function drawQr(canvas, rows) {
  canvas.hidden = !rows;
  if (!rows) return;
  const unit = 8;
  canvas.width = canvas.height = (rows.length + 2 * QUIET_MODULES) * unit;
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.fillStyle = "#000";
  rows.forEach((row, y) => [...row].forEach((dark, x) => dark === "1" && pen.fillRect((x + QUIET_MODULES) * unit, (y + QUIET_MODULES) * unit, unit, unit)));
}
