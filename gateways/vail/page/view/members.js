// Who is in the room. "You", "host" and "has the turn" come from the hub, and never from a name.

import { byId, colourByCarrier, element, setText, syncList } from "./dom.js";

const DEVICES = { vail: "browser", mopp: "Morserino", kob: "MorseKOB", bitoip: "cwc-station", cwdaemon: "logger" };

export const deviceOf = (protocol) => (Object.hasOwn(DEVICES, protocol) ? DEVICES[protocol] : protocol);

/** The second and later of those who share a name are numbered. */
export function tellApart(names) {
  const counts = new Map();
  return names.map((name) => {
    const plain = name.normalize("NFKC").toUpperCase().replace(/[\s\p{Cf}]/gu, "");
    counts.set(plain, (counts.get(plain) ?? 0) + 1);
    return counts.get(plain) > 1 ? `${name} (${counts.get(plain)})` : name;
  });
}

const ownFirst = ({ members, carrier: own }) => [...members.filter(({ carrier }) => carrier === own), ...members.filter(({ carrier }) => carrier !== own)];

export class Members {
  #names = new Map();
  #keying = new Set();
  #hostControls = null;

  constructor(state, mutes, announcer) {
    Object.assign(this, { state, mutes, announcer });
    state.watch(["members", "carrier"], (room, before) => this.#name(room, before));
    state.watch(["members", "carrier", "hosted"], () => this.#draw());
    state.watch(["count"], ({ count }) => setText(byId("count"), count || ""));
  }

  /** Its `fill(row, guest, name)` gives a row a host's buttons. */
  useHostControls(hostControls) {
    this.#hostControls = hostControls;
    this.#draw();
  }

  nameOf(carrier) {
    return this.#names.get(carrier);
  }

  protocolOf(carrier) {
    return this.state.now.members.find((member) => member.carrier === carrier)?.protocol;
  }

  light(carriers) {
    if (carriers.length === this.#keying.size && carriers.every((id) => this.#keying.has(id))) return;
    const [list, latest] = [byId("members"), carriers.find((id) => !this.#keying.has(id)) ?? carriers[0]];
    this.#keying = new Set(carriers);
    for (const row of list.children) row.classList.toggle("keying", this.#keying.has(Number(row.dataset.id)));
    // Never under a pointer or the focus, or a press would land on someone else.
    const row = list.querySelector(`[data-id="${latest}"]`);
    const isInUse = list.matches(":hover, :focus-within") || (this.state.now.hosted?.host && matchMedia("(pointer: coarse)").matches);
    if (!row || isInUse) return;
    list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
  }

  /** With no carrier of our own, we are not in the room. So those whom we then find there have not just come. */
  #name(room, before) {
    const sorted = ownFirst(room);
    const names = tellApart(sorted.map(({ callsign, linked }) => callsign || (linked ? "link" : "anonymous")));
    const namesBefore = before?.carrier === room.carrier && this.#names;
    this.#names = new Map(sorted.map(({ carrier }, place) => [carrier, names[place]]));
    if (room.carrier !== null) this.mutes.follow(room.members);
    this.announcer.members(namesBefore, this.#names);
  }

  #draw() {
    const guests = new Map(this.state.now.hosted?.members?.flatMap((guest) => guest.carriers.map((id) => [id, guest])));
    const rows = ownFirst(this.state.now).map((member) => ({ ...member, id: member.carrier, guest: guests.get(member.carrier) }));
    syncList(byId("members"), rows, (member) => this.#make(member), (row, member) => this.#update(row, member));
  }

  #make({ id }) {
    const who = element("span", "who", element("bdi", "name"), element("span", "facts"), element("bdi", "facts technical"));
    return Object.assign(element("li", "member", element("span", "lamp"), who), { mute: this.mutes.button(id) });
  }

  #update(row, { id, callsign, protocol, hub, linked, guest }) {
    const [name, isOwn, hosted] = [this.#names.get(id), id === this.state.now.carrier, this.state.now.hosted];
    const [shownName, facts, technical] = row.querySelector(".who").children;
    const hasControls = Boolean(hosted?.host && guest);
    const mark = hasControls && hosted.exercise?.marks.find(({ member }) => member === guest.id);
    const words = [
      mark && `${mark.right} of ${mark.of}`,
      isOwn && "you",
      protocol === "robot" && "robot",
      guest?.host && "host",
      guest && guest.id === hosted.turn && "has the turn",
      guest?.hand && `hand ${guest.hand}`,
      guest?.muted && "muted",
      hasControls && protocol !== "vail" && deviceOf(protocol),
    ];
    setText(shownName, name);
    setText(facts, words.filter(Boolean).join(" · "));
    setText(technical, `${protocol}${linked ? " link" : ""} · ${hub}`);
    row.classList.toggle("keying", this.#keying.has(id));
    colourByCarrier(row, isOwn ? null : id);
    row.mute.describe(name, callsign);
    if (isOwn || hasControls) row.mute.node.remove();
    else if (!row.mute.node.parentElement) row.append(row.mute.node);
    this.#hostControls?.fill(row, hasControls && guest, name);
  }
}
