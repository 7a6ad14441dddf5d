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

/** One member for each person, or in a hosted room for each guest. Our own comes first. */
function listed({ members, carrier: own, hosted }) {
  const guests = new Map(hosted?.members?.flatMap((guest) => guest.carriers.map((carrier) => [carrier, guest])));
  const rows = new Map();
  for (const member of [...members.filter(({ carrier }) => carrier === own), ...members.filter(({ carrier }) => carrier !== own)]) {
    const guest = guests.get(member.carrier);
    if (!rows.has(member.person) && !guest?.waiting) rows.set(member.person, { ...member, id: member.person, guest });
  }
  // Of a station that was restarted, the later connection is the one that keys.
  const latest = new Map([...rows.values()].map((row) => [row.guest?.id ?? row.id, row]));
  return [...latest.values()];
}

export class Members {
  #named = new Map();
  #keying = new Set();
  #hostControls = null;

  constructor(state, mutes, announcer) {
    Object.assign(this, { state, mutes, announcer });
    state.watch(["members", "carrier"], ({ members }) => mutes.follow(members));
    state.watch(["members", "carrier", "hosted", "count"], (room, before) => {
      this.#name(room, before);
      this.#draw();
    });
  }

  /** Its `fill(row, guest, name)` gives a row a host's buttons. */
  useHostControls(hostControls) {
    this.#hostControls = hostControls;
    this.#draw();
  }

  nameOf(person) {
    return this.#named.get(person)?.name;
  }

  protocolOf(person) {
    return this.state.now.members.find((member) => member.person === person)?.protocol;
  }

  light(people) {
    if (people.length === this.#keying.size && people.every((id) => this.#keying.has(id))) return;
    const [list, latest] = [byId("members"), people.find((id) => !this.#keying.has(id)) ?? people[0]];
    this.#keying = new Set(people);
    for (const row of list.children) row.classList.toggle("keying", this.#keying.has(row.dataset.id));
    // Never under a pointer or the focus, or a press would land on someone else.
    const row = list.querySelector(`[data-id="${latest}"]`);
    const isInUse = list.matches(":hover, :focus-within") || (this.state.now.hosted?.host && matchMedia("(pointer: coarse)").matches);
    if (!row || isInUse) return;
    list.scrollTop = Math.min(row.offsetTop, Math.max(list.scrollTop, row.offsetTop + row.offsetHeight - list.clientHeight));
  }

  /** With no carrier of our own, we are not in the room. So those whom we then find there have not just come. */
  #name(room, before) {
    const sorted = listed(room);
    const names = tellApart(sorted.map(({ callsign, linked }) => callsign || (linked ? "link" : "anonymous")));
    const namedBefore = before?.carrier === room.carrier && [...this.#named.values()];
    this.#named = new Map(sorted.map(({ person, carrier, protocol, callsign }, place) => [person, { person, carrier, protocol, callsign, name: names[place] }]));
    this.announcer.members(namedBefore, [...this.#named.values()]);
  }

  #draw() {
    const { count, members } = this.state.now;
    const rows = listed(this.state.now);
    setText(byId("count"), count ? count - (members.length - rows.length) : "");
    syncList(byId("members"), rows, (member) => this.#make(member), (row, member) => this.#update(row, member));
  }

  #make({ id }) {
    const who = element("span", "who", element("bdi", "name"), element("span", "facts"), element("bdi", "facts technical"));
    return Object.assign(element("li", "member", element("span", "lamp"), who), { mute: this.mutes.button(id) });
  }

  #update(row, { id, carrier, protocol, hub, linked, guest }) {
    const [name, isOwn, hosted] = [this.nameOf(id), carrier === this.state.now.carrier, this.state.now.hosted];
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
    row.mute.describe(name);
    if (isOwn || hasControls) row.mute.node.remove();
    else if (!row.mute.node.parentElement) row.append(row.mute.node);
    this.#hostControls?.fill(row, hasControls && guest, name);
  }
}
