// Wires the parts of the page together.

import { Receiver } from "./audio/receiver.js";
import { SIDETONE, Sidetone } from "./audio/sidetone.js";
import { Sound } from "./audio/sound.js";
import { Codes } from "./decoder/codes.js";
import { Fist } from "./decoder/decoder.js";
import { Exercise } from "./exercises/exercise.js";
import { bindNewExercise } from "./exercises/new_exercise.js";
import { HostControls } from "./host/host_controls.js";
import { HostedRoom } from "./host/hosted_room.js";
import { MyRooms } from "./host/my_rooms.js";
import { bindNewRoom, offerHosting } from "./host/new_room.js";
import { bindRoomSettings } from "./host/room_settings.js";
import { Bindings } from "./input/bindings.js";
import { Gamepads } from "./input/gamepads.js";
import { Keyboard } from "./input/keyboard.js";
import { Midi } from "./input/midi.js";
import { Pads } from "./input/pads.js";
import { Contacts } from "./key/contacts.js";
import { STUCK_MS } from "./key/stuck_key.js";
import { BOUNCE_MS } from "./key/timing.js";
import { Transmitter } from "./key/transmitter.js";
import { Microphone } from "./microphone/microphone.js";
import { Connection } from "./network/connection.js";
import { watchPeers } from "./network/peers.js";
import { Player } from "./recordings/player.js";
import { bindRecordings, linkedRecording } from "./recordings/recordings.js";
import { Announcer } from "./view/announcer.js";
import { showChart } from "./view/chart.js";
import { bindControls } from "./view/controls.js";
import { byId, setText } from "./view/dom.js";
import { Invite } from "./view/invite.js";
import { LessonControls } from "./view/lesson.js";
import { addChat, deleteChat, linkedRoom, roomHash, showRooms } from "./view/lists.js";
import { showMeetings } from "./view/meetings.js";
import { Members } from "./view/members.js";
import { Mutes } from "./view/mutes.js";
import { notify, notifyBriefly } from "./view/notices.js";
import { bindPrefs } from "./view/prefs.js";
import { Robots } from "./view/robots.js";
import { showBindings, showSettings } from "./view/show_settings.js";
import { showTab } from "./view/tab.js";
import { OWN, Timeline } from "./view/timeline.js";
import { Typing } from "./view/typing.js";
import { keepScreenOn } from "./view/wake_lock.js";

const STATES = { connecting: "Connecting", up: "On the air", down: "Off the air", ended: "Off the air" };

const tables = await Promise.all(["alphabets.json", "timing_models.json", "words.json"].map(async (name) => (await fetch(name)).json()));

let room = linkedRoom(location);
const prefs = bindPrefs(prefChanged);
const codes = new Codes(tables, prefs);
const alphabet = () => codes.alphabet;
const sound = new Sound(prefs, (isOn) => {
  byId("sound").hidden = isOn;
  transmitter.wake(); // The press that woke the sound may still be down.
});
const mutes = new Mutes((carrier) => sound.silence(carrier));
const robots = new Robots(prefs, new LessonControls(prefs, { say: (text) => connection.say(text), toKey: () => pads.focus() }));
const announcer = new Announcer(prefs);
const myRooms = new MyRooms();
const hosted = new HostedRoom(myRooms);
const hostControls = new HostControls(hosted);
const members = new Members(mutes, hostControls, announcer);
const exercise = new Exercise(hosted);
const newFist = (protocol) => new Fist(codes, protocol);
const player = new Player(sound, () => newFist(), announcer);
const timeline = new Timeline(byId("lanes"), {
  mutes,
  newFist: (id) => newFist(members.protocolOf(id)),
  nameOf: (id) => members.nameOf(id),
  hidesText: (id) => robots.hidesText(id) || exercise.hidesText(id, members.isRobot(id)),
  onOver: (id, name, text) => mutes.has(id) || announcer.over(name, text),
  onKeying: showKeying,
});
const receiver = new Receiver(prefs, sound, timeline, mutes);
const ownLane = () => timeline.lane(OWN, prefs.callsign, prefs.pitch);

const connection = new Connection(
  (isFirst) => ({ Callsign: prefs.callsign, TxTone: microphone.note, Private: room.isPrivate, ...(isFirst && hosted.secrets) }),
  {
    state: showState,
    opened: () => byId("chat").replaceChildren(), // The hub is about to send its history.
    room: showRoom,
    hosted: (view) => hosted.show(view),
    chat: (message) => {
      addChat(message);
      robots.chat(message);
    },
    deleted: deleteChat,
    keyDown: (message, now) => receiver.keyDown(message, connection, now),
    keying: (message, now) => {
      receiver.keying(message, connection, now);
      robots.keying(message);
    },
    lag: (ms) => setText(byId("lag"), `${Math.round(ms)} ms`),
  },
);

const typing = new Typing(prefs, alphabet, () => transmitter.wake());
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
const midi = new Midi(prefs, contacts, bindings, (text) => setText(byId("midi-state"), text));
const microphone = new Microphone(prefs, sound, contacts, {
  keyed: () => transmitter.wake(), // Its edge is in the past, so no timer need be waited for.
  pitch: () => connection.register(),
  failed: (why) => {
    prefs.set("mode", "straight");
    notify("microphone", why);
  },
});
new Keyboard(prefs, contacts, transmitter, bindings);
new Gamepads(contacts, bindings);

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

function showState(state, reason) {
  byId("state").dataset.state = state;
  setText(byId("state-text"), STATES[state]);
  if (state === "up") notify("connection", "");
  if (state === "up" || state === "connecting") return;
  if (!prefs.practice) stopAllSound();
  members.list([], 0, null);
  mutes.doubt();
  robots.list(null);
  hosted.show(null);
  setText(byId("lag"), "–");
  if (state === "ended") hosted.end(reason);
  else notify("connection", `Disconnected${reason ? `: ${reason}` : ""}. Trying again.`);
}

function showKeying(lanes) {
  members.light(lanes.map(([id]) => (id === OWN ? connection.carrier : id)));
  const heard = lanes.filter(([id]) => id !== OWN && !mutes.has(id)).map(([, lane]) => lane.name);
  const waiting = hosted.view?.members?.filter((guest) => guest.waiting && !guest.sent_back).length;
  showTab(room.title ?? "Recording", heard, prefs.practice, waiting);
}

function showTitle(title) {
  room.title = title;
  setText(byId("room-name"), title);
}

function setAddress(hash) {
  history.replaceState(null, "", hash);
  room.href = location.href;
}

function showHosted(view) {
  members.setHosted(view);
  if (!view) return;
  if (!room.isHosted) robots.enter("", true);
  if (view.waiting && !room.isWaiting) stopAllSound();
  if (view.waiting) byId("chat").replaceChildren();
  Object.assign(room, { isHosted: true, isWaiting: view.waiting });
  showTitle(view.title ?? `Room ${view.number}`);
  byId("room-private").hidden = true;
  // A host comes back by the number, which outlasts a new code.
  if (view.has_key) setAddress(roomHash((connection.room = room.name = String(view.number)), false));
}

function invitedRoom() {
  const { view } = hosted;
  if (!view) return { title: room.title, name: room.name, devices: room.name, hash: roomHash(room.name, room.isPrivate) };
  const name = String(view.code ?? view.number);
  const door = view.door === "code" && !view.code ? "knock" : view.door;
  return { title: room.title, name, devices: String(view.number), hash: roomHash(name, false), door, meeting: view.meeting };
}

function showRoom(message) {
  // The address has changed, but its event has yet to fire. This message is about the old room.
  if (location.href !== room.href) return;
  if ("Asked" in message && hosted.isMissing) {
    hosted.offerToForget("The hub does not know this room.");
    return connection.fail("this hosted room has ended, or its link is wrong");
  }
  setText(byId("hub-name"), message.Hub);
  // In passing the door, all who are there would seem to have just come.
  members.list(message.Waiting ? [] : message.Members, message.Clients, message.Waiting ? null : connection.carrier);
  robots.list(message.Members);
  if (!message.Rooms) return; // It comes only once the room's privacy is decided.
  showRooms(message.Rooms, room.name);
  if (room.isHosted) return;
  if (room.isPrivate && !message.Private) notifyBriefly("This room is public already, so it cannot be made private.");
  room.isPrivate = message.Private;
  byId("room-private").hidden = !room.isPrivate;
  setAddress(roomHash(room.name, room.isPrivate));
}

function showPrefs() {
  showSettings(prefs);
  typing.showMemories();
  robots.show();
  pads.show();
  ownLane();
}

function prefChanged(name, isFinal) {
  if (name === "delay" && prefs.automatic) prefs.set("automatic", false);
  if (["mode", "swapped", "practice", "typing"].includes(name)) contacts.release();
  if (name === "volume") sound.followVolume();
  if (name === "hiss") sound.followHiss();
  if (name === "midi") midi.follow();
  if (name === "mode") notify("microphone", "");
  if (name === "mode") microphone.follow();
  if (name === "alphabet") showChart(alphabet());
  showPrefs();
  if (!isFinal) return;
  if (["pitch", "volume", "sounder"].includes(name)) sound.play(SIDETONE, prefs.pitch, 0, 120);
  if (name === "callsign" || name === "pitch") connection.register();
  if (["mode", "wpm", "pitch"].includes(name)) midi.tell();
}

/** Whoever opens a recording's link has not asked to be in any room. */
async function playShared(source) {
  connection.leave();
  setText(byId("state-text"), STATES.down);
  await player.open(source);
  if (linkedRecording(location)) location.hash = roomHash("General", false);
}

function enterRoom() {
  stopAllSound(); // First, so that a tone in progress ends in the room where it began.
  const shared = linkedRecording(location);
  if (shared) return playShared(shared);
  room = { ...linkedRoom(location), href: location.href };
  room.isHosted = hosted.enter(room);
  if (room.hostKey) setAddress(roomHash(room.name, false)); // Or a copy of the address would give it away.
  showTitle(room.isHosted ? "Hosted room" : room.name);
  byId("rooms-details").open = true;
  byId("room-private").hidden = true;
  byId("chat").replaceChildren();
  timeline.clear();
  members.list([], 0, null);
  robots.enter(room.name, room.isHosted);
  ownLane();
  connection.join(room.name);
  scrollTo(0, 0); // On a phone, the list of rooms is far below the key.
  pads.focus();
}

bindControls(prefs, {
  say: (text) => connection.say(text),
  stop: () => contacts.release(),
  toKey: () => pads.focus(),
  learn: (side) => bindings.learn(side),
});
bindNewRoom(prefs, myRooms);
bindRoomSettings(hosted);
bindNewExercise(hosted, (id) => hostControls.giveTurn(id));
bindRecordings(hosted, player);
new Invite(invitedRoom);
hosted.watchers.push(showHosted);
addEventListener("hashchange", enterRoom);
addEventListener("pagehide", () => contacts.release());

showPrefs();
showChart(alphabet());
showBindings(bindings);
enterRoom();
midi.follow();
microphone.follow();
keepScreenOn();
watchPeers((status) => {
  robots.offer(status.gateways.includes("practice"));
  hosted.areOffered = status.hosted !== "nobody";
  offerHosting(status.hosted);
  showMeetings(status.listed);
});
