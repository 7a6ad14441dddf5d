// What each view lists. `act` has `moderate(member, members)`, `show(view, room)` and `run(method, path, done)`.

const time = (text) => new Date(text).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const span = (seconds) => (seconds < 60 ? "just now" : seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`);

export const nameOf = (member) => member.callsign || (member.link === "end" ? "A link" : "No callsign");

/** The hub knows a hosted room by a name that means nothing to a person. */
async function roomNames(api) {
  const titles = new Map((await api.list("hosted")).map(({ room, title }) => [room, title]));
  return (name) => {
    const [room, lobby] = name.split(" lobby ");
    return titles.has(room) ? `${titles.get(room)} (hosted${lobby ? ", waiting" : ""})` : name;
  };
}

async function members(api, act) {
  const [all, roomName] = await Promise.all([api.list("members"), roomNames(api)]);
  const rows = all.map((member) => ({
    key: member.id,
    title: nameOf(member),
    lamp: member.keying ? "keying" : "idle",
    tags: [member.protocol.replace(/\s/g, ""), member.link && "link", member.keying && "keying", member.muted && "muted", member.stuck && "stuck"],
    details: [roomName(member.room), member.address, member.hub, span(member.stayed_s)],
    actions: [["Manage", () => act.moderate(member, all)]],
  }));
  return { title: count(all.length, "member"), rows, none: "Nobody is here." };
}

async function rooms(api, act) {
  const [all, roomName] = await Promise.all([api.list("rooms"), roomNames(api)]);
  const rows = all.map((room) => ({
    key: room.name,
    title: roomName(room.name),
    tags: [room.private && "private"],
    details: [count(room.member_count, "member"), `${count(room.chat_count, "line")} of chat`],
    actions: [["Chat", () => act.show("chat", room.name)]],
  }));
  return { title: count(rows.length, "room"), rows, none: "No room is in use." };
}

async function hosted(api, act) {
  const rows = (await api.list("hosted")).map((room) => ({
    key: room.room,
    title: room.title,
    details: [`number ${room.number}`, count(room.member_count, "member"), room.waiting_count > 0 && `${room.waiting_count} waiting`, `made ${time(room.made)}`, room.address],
    actions: [
      ["New host's link", () => act.newHostLink(room)],
      ["Close", () => confirm("Close this room for good? Everyone in it is disconnected.") && act.run("DELETE", `hosted/${room.number}`, "The room is closed.")],
    ],
  }));
  return { title: count(rows.length, "hosted room"), rows, none: "Nobody hosts a room. To make one, use Host a room on the hub's page." };
}

async function chat(api, act, room) {
  const lines = await api.list("chat", `?room=${encodeURIComponent(room)}`).catch((error) => (error.status === 404 ? [] : Promise.reject(error)));
  const rows = lines.map((line) => ({
    key: line.id,
    title: line.callsign || "No callsign",
    text: line.text,
    details: [time(line.time)],
    actions: [["Delete", () => confirm("Delete this line for everyone?") && act.run("DELETE", `chat/${line.id}`, "The line is deleted.")]],
  }));
  return { title: `Chat in ${(await roomNames(api))(room)}`, rows, none: "Nothing has been said." };
}

async function bans(api, act) {
  const rowsOf = async (kind, tag) =>
    (await api.list(`${kind}s`)).map((action) => ({
      key: action.id ?? `${action.address} ${action.callsign}`,
      title: [action.callsign, action.address].filter(Boolean).join(" at ") || "One connection",
      tags: [tag],
      text: action.note,
      details: action.id ? [`since ${time(action.made)}`, action.until ? `until ${time(action.until)}` : "for good"] : ["in the config file"],
      actions: action.id && [["Lift", () => act.run("DELETE", `${kind}s/${action.id}`, `The ${kind} is lifted.`)]],
    }));
  const rows = (await Promise.all([rowsOf("ban", "banned"), rowsOf("mute", "muted")])).flat();
  return { title: "Bans and mutes", rows, none: "Nobody is banned or muted." };
}

const CARRIED = { up: "has their own connection to", shared: "shares the link's connection to", barred: "is not carried to" };

async function peers(api) {
  const rows = (await api.list("peers")).flatMap((peer, index) => [{
    key: `${index}`,
    title: peer.name,
    lamp: peer.state,
    tags: [peer.protocol, peer.state],
    text: peer.why && `Why: ${peer.why}.`,
    details: [peer.room && `links ${peer.room}`, peer.dialled && "dialled from here", peer.round_trip_ms !== null && `${peer.round_trip_ms} ms`, peer.verification && `verified: ${peer.verification}`],
  }, ...peer.connections.map((each, at) => ({
    key: `${index}/${at}`,
    title: each.callsign || "No callsign",
    lamp: { up: "up", shared: "resting", barred: "down" }[each.state],
    text: each.why && `Why: ${each.why}.`,
    details: [`${CARRIED[each.state]} ${peer.name}`],
  }))]);
  return { title: "Peers, links and nodes", rows, none: "This hub is joined to no other." };
}

async function refusals(api) {
  const rows = (await api.list("refusals")).map((each) => ({
    key: JSON.stringify([each.protocol, each.reason, each.why, each.address, each.callsign]),
    title: each.callsign || each.address || each.protocol,
    tags: [each.protocol.replace(/\s/g, ""), each.reason],
    text: each.why,
    details: [time(each.time), each.count > 1 && `${each.count} times`, each.callsign && each.address],
  }));
  return { title: "Recent refusals", rows, none: "Nothing has been refused." };
}

export const VIEWS = { members, rooms, hosted, chat, bans, peers, refusals };
