// Wires the parts of the page together. start.js has already begun to join the room.

import { Receiver } from "./audio/receiver.js";
import { SIDETONE, Sidetone } from "./audio/sidetone.js";
import { Sound } from "./audio/sound.js";
import { Chat } from "./chat/chat.js";
import { Alphabet } from "./decoder/alphabet.js";
import { Codes } from "./decoder/codes.js";
import { Fist } from "./decoder/fist.js";
import { HostedRoom } from "./host/hosted_room.js";
import { Bindings } from "./input/bindings.js";
import { Gamepads } from "./input/gamepads.js";
import { Keyboard } from "./input/keyboard.js";
import { Pads } from "./input/pads.js";
import { Contacts } from "./key/contacts.js";
import { STUCK_MS } from "./key/stuck_key.js";
import { BOUNCE_MS } from "./key/timing.js";
import { Transmitter } from "./key/transmitter.js";
import { call, request } from "./network/api.js";
import { OnDemand } from "./network/on_demand.js";
import { watchPeers } from "./network/peers.js";
import { takeLinkedPass } from "./people/own_link.js";
import { OwnStanding } from "./people/own_standing.js";
import { connection, firstAddress, firstPass, hooks, join, myRooms, prefs, state } from "./start.js";
import { TABLES } from "./tables.js"; // The hub makes it from the tables in hub/morse/.
import { Announcer } from "./view/announcer.js";
import { showChart } from "./view/chart.js";
import { bindControls } from "./view/controls.js";
import { byId, onClick, setText } from "./view/dom.js";
import { linkedRecording, roomHash } from "./view/lists.js";
import { showMeetings } from "./view/meetings.js";
import { Members } from "./view/members.js";
import { Mutes } from "./view/mutes.js";
import { News } from "./view/news.js";
import { clearRoomNotices, notify } from "./view/notices.js";
import { Robots } from "./view/robots.js";
import { RoomHeading } from "./view/room_heading.js";
import { RoomHints } from "./view/room_hints.js";
import { showBindings, showSettings } from "./view/show_settings.js";
import { showTab } from "./view/tab.js";
import { OWN, Timeline } from "./view/timeline.js";
import { Typing } from "./view/typing.js";
import { keepScreenOn } from "./view/wake_lock.js";

const STATES = { connecting: "Connecting", up: "On the air", silent: "Off the air", down: "Off the air", ended: "Off the air" };

const heading = new RoomHeading(state);
const hints = new RoomHints(state);
const news = new News();
const codes = new Codes(TABLES, prefs);
const alphabet = () => codes.alphabet;
const sound = new Sound(prefs, {
  changed: (isOn) => {
    byId("sound").hidden = isOn;
    transmitter.wake(); // The press that woke the sound may still be down.
  },
  replaced: () => microphone.part?.restart(),
  isBetweenOvers: () => !timeline.keyingLanes().length,
});
const mutes = new Mutes((person) => sound.silence(person));
const robots = new Robots(state, prefs);
const announcer = new Announcer(prefs, news);
const hosted = new HostedRoom(state, myRooms, () => connection.join());
const own = { state, prefs, myRooms, enterRoom, leave: () => connection.leave() };
const standing = new OwnStanding(own);
const members = new Members(state, mutes, announcer);
const newFist = (protocol) => new Fist(codes, protocol);
const timeline = new Timeline(byId("lanes"), {
  mutes,
  newFist: (id) => newFist(members.protocolOf(id)),
  nameOf: (id) => members.nameOf(id),
  hidesText: (id) => state.now.byEar.includes(id),
  onOver: (id, name, text) => mutes.has(id) || announcer.over(name, text),
  onKeying: showKeying,
});
const receiver = new Receiver(prefs, sound, timeline, mutes);
const ownLane = () => timeline.lane(OWN, prefs.callsign, prefs.pitch);

const typing = new Typing(prefs, { alphabet, wake: () => transmitter.wake(), canBeHeard: () => prefs.practice || connection.isUp });
const chat = new Chat(state, prefs, connection, typing);
const transmitter = new Transmitter(prefs, {
  typing,
  connection,
  sidetone: new Sidetone(prefs, sound),
  lane: ownLane,
  alarm: (at, action) => sound.alarm(at, action),
});
// An edge leaves when its bounce is over. Drawing the pad any sooner would hold it up for a frame.
const showPads = () => setTimeout(() => pads.show(), BOUNCE_MS + 1);
const contacts = new Contacts(prefs, transmitter, { moved: showPads, stuck: showStuck });
const bindings = new Bindings(prefs, () => showBindings(bindings));
const pads = new Pads(prefs, contacts);
new Keyboard(prefs, contacts, transmitter, bindings);
new Gamepads(contacts, bindings);

const commandTo = (topic) => (command) => connection.command(topic, command) !== null;
const hosting = new OnDemand("hosting", ({ startHosting }) => startHosting(state, hosted, members, play, commandTo("exercise")));
const newRoom = new OnDemand("newRoom", ({ bindNewRoom }) => bindNewRoom(prefs, myRooms));
const invite = new OnDemand("invite", ({ Invite }) => new Invite(state));
const me = new OnDemand("me", ({ OwnPanel }) => new OwnPanel(own, TABLES[0]));
const player = new OnDemand("player", ({ Player }) => new Player(sound, () => newFist(), announcer));
const copy = new OnDemand("copy", ({ bindCopyControls }) =>
  bindCopyControls(state, prefs, { command: commandTo("copy"), toKey: () => pads.focus() }),
);
const learn = new OnDemand("learn", ({ startLearning }) =>
  startLearning({
    ...own,
    latin: new Alphabet(TABLES[0], "latin"),
    command: commandTo("learn"),
    toKey: () => pads.focus(),
    hasSound: () => sound.output.isOn,
    hubNow: () => performance.now() + connection.offset,
  }),
);
const midi = new OnDemand("midi", ({ Midi }) => following(new Midi(prefs, contacts, bindings, (text) => setText(byId("midi-state"), text))));
const microphone = new OnDemand("microphone", ({ Microphone }) => following(new Microphone(prefs, sound, contacts, microphoneEvents)));
const microphoneEvents = {
  keyed: () => transmitter.wake(), // Its edge is in the past, so no timer need be waited for.
  pitch: () => connection.register(),
  failed: (why) => {
    prefs.set("mode", "straight");
    notify("microphone", why);
  },
};

function following(input) {
  input.follow();
  return input;
}

async function play(source) {
  await (await player.load())?.open(source);
}

/** Load each part that the room or the settings call for. One that could not be had is tried again. */
function loadWhatIsInUse() {
  if (state.now.isHosted) hosting.load();
  if (state.now.copy) copy.load();
  if (state.now.isLearning) learn.load();
  if (prefs.midi) midi.load();
  if (prefs.mode === "microphone") microphone.load();
}

function stopAllSound() {
  contacts.release();
  sound.silence();
  receiver.clear();
  timeline.cut(performance.now());
}

function showStuck(name, isStuck) {
  const why = `${name} has keyed without a rest for ${STUCK_MS / 1000} s, so it is ignored until it stops.`;
  notify(name, isStuck ? `${why} Look for a stuck contact, or a mono plug in a paddle's socket.` : "");
}

function showConnection(name, refusal, unheardSince) {
  byId("state").dataset.state = name;
  setText(byId("state-text"), STATES[name]);
  if (name === "connecting") return chat.outbox.connectionLost();
  if (name === "up") {
    notify("connection", "");
    return transmitter.wake(); // Typed text may have been waiting.
  }
  setText(byId("lag"), "–");
  if (name === "silent") return notify("connection", "The hub is not answering, so nobody may be hearing you.");
  chat.outbox.connectionLost();
  if (!prefs.practice) {
    typing.putBack(unheardSince);
    stopAllSound();
  }
  if (name === "ended") hosted.end(refusal);
  else notify("connection", `Disconnected${refusal.text ? `: ${refusal.text}` : ""}. Trying again.`);
}

function showChat(line) {
  const isOwn = line.Carrier === state.now.carrier;
  // Its line stands above the key already. It greets before the list of members has come.
  const isRobots = state.now.robotKind && (members.protocolOf(line.Person) ?? "robot") === "robot";
  if (chat.hear(line) && !isOwn && !isRobots) news.show("chat", `${line.Callsign || "anonymous"}: ${line.Text}`);
}

function deleteChat(line) {
  chat.log.delete(line);
  news.show("chat", "");
}

function showKeying(lanes) {
  const { you, hosted: view, title } = state.now;
  members.light(lanes.map(([id]) => (id === OWN ? you?.person : id)));
  const heard = lanes.filter(([id]) => id !== OWN && !mutes.has(id)).map(([, lane]) => lane.name);
  const waiting = view?.members?.filter((guest) => guest.waiting && !guest.sent_back).length;
  showTab(title || "Recording", heard, prefs.practice, waiting);
}

/** Whoever is sent to the door keeps nothing of what is said and keyed inside. */
function clearIfAtTheDoor(view, before) {
  if (!view?.waiting) return;
  if (!before?.waiting) {
    typing.hold();
    stopAllSound();
  }
  chat.log.clear();
  news.clear();
}

function leaveIfMissing() {
  if (!hosted.isMissing) return;
  hosted.offerToForget("The hub does not know this room.");
  connection.fail({ text: "this hosted room has ended, or its link is wrong" });
}

function showPrefs() {
  showSettings(prefs);
  typing.showMemories();
  robots.show();
  pads.show();
  standing.showOffer();
  ownLane();
}

function prefChanged(name, isFinal) {
  if (name === "delay" && prefs.automatic) prefs.set("automatic", false);
  if (["mode", "swapped", "practice", "typing"].includes(name)) {
    typing.hold();
    contacts.release();
  }
  if (name === "volume") sound.followVolume();
  if (name === "hiss") sound.followHiss();
  if (name === "buffer") sound.output.followChoice();
  if (name === "midi") midi.part?.follow();
  if (name === "mode") notify("microphone", "");
  if (name === "mode") microphone.part?.follow();
  if (name === "midi" || name === "mode") loadWhatIsInUse();
  if (name === "alphabet") showChart(alphabet(), sound, prefs);
  showPrefs();
  if (!isFinal) return;
  if (["pitch", "volume", "sounder"].includes(name)) sound.play(SIDETONE, prefs.pitch, 0, 120);
  if (name === "callsign" || name === "pitch") connection.register();
  if (["mode", "wpm", "pitch"].includes(name)) midi.part?.tell();
}

/** Whoever opens a recording's link has not asked to be in any room. */
async function playShared(token) {
  const path = `recordings/${token || "none"}`;
  connection.leave();
  setText(byId("state-text"), STATES.down);
  await play(async () => ({ ...(await call("GET", path)), file: await (await request("GET", `${path}.jsonl`)).blob() }));
  if (player.part && linkedRecording(location) !== null) location.hash = roomHash("General", false);
}

function leaveRoom() {
  stopAllSound(); // First, so that a tone in progress ends in the room where it began.
  chat.leaveRoom();
  news.clear();
  clearRoomNotices();
  for (const dialog of document.querySelectorAll("dialog[data-of-room]")) dialog.close();
}

function enterRoom() {
  leaveRoom();
  const token = linkedRecording(location);
  if (token !== null) return playShared(token);
  join();
  showNewRoom();
}

async function openOwnLink(pass) {
  await (await me.load())?.become(pass);
}

function followAddress({ oldURL }) {
  const pass = takeLinkedPass(oldURL);
  if (pass === null) enterRoom();
  else openOwnLink(pass);
}

function showNewRoom() {
  heading.followAddress();
  chat.enterRoom();
  byId("rooms-details").open = true;
  timeline.clear();
  ownLane();
  scrollTo(0, 0); // On a phone, the list of rooms is far below the key.
  pads.focus();
}

bindControls(prefs, {
  stop: () => {
    typing.clear();
    contacts.release();
  },
  escape: () => {
    typing.escape();
    contacts.release();
  },
  toKey: () => pads.focus(),
  learn: (side) => bindings.learn(side),
});
onClick("host-a-room", async () => (await newRoom.load())?.());
onClick("show-invite", async () => (await invite.load())?.open());
for (const id of ["show-me", "take-link"]) onClick(id, async () => (await me.load())?.open());
hosted.watch(clearIfAtTheDoor);
state.watch(["isAnswered"], leaveIfMissing);
state.watch(["isAnswered", "isHosted", "hosted", "copy", "isLearning"], loadWhatIsInUse);
history.scrollRestoration = "manual"; // Or Back would land on the list of rooms, where the last was chosen.
addEventListener("hashchange", followAddress);
addEventListener("pagehide", () => contacts.release());
Object.assign(hooks, { prefChanged, note: () => microphone.part?.note });

showPrefs();
showChart(alphabet(), sound, prefs);
showBindings(bindings);
const linkedPass = takeLinkedPass(firstAddress) ?? firstPass;
if (location.href === firstAddress && linkedRecording(location) === null) showNewRoom();
else enterRoom();
connection.attach({
  state: showConnection,
  opened: () => chat.log.beginHistory(),
  arrived: (time) => chat.outbox.arrived(time),
  chat: showChat,
  deleted: deleteChat,
  keyDown: (message, now) => receiver.keyDown(message, connection, now),
  keying: (message, now) => receiver.keying(message, connection, now),
  lag: (ms) => setText(byId("lag"), `${Math.round(ms)} ms`),
});
if (linkedPass !== null) openOwnLink(linkedPass);
keepScreenOn();
watchPeers((status) => {
  robots.offer(status.gateways.includes("practice"));
  document.body.dataset.hasRobots = status.gateways.includes("practice");
  hints.offerHostedRooms(status.hosted !== "nobody");
  byId("host-a-room").hidden = !["anyone", "admin"].includes(status.hosted);
  byId("admin-only").hidden = status.hosted !== "admin";
  showMeetings(status.listed);
});
