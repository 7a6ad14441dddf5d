// Wires the parts of the page together.

import { Connection } from "./network/connection.js";
import { byId, setText, visible } from "./view/dom.js";
import { Keyer } from "./key/keyer.js";
import { Contacts } from "./key/contacts.js";
import { addChat, linkedRoom, roomHash, showMembers, showRooms } from "./view/lists.js";
import { watchPeers } from "./network/peers.js";
import { Receiver } from "./audio/receiver.js";
import { bindPrefs } from "./view/prefs.js";
import { Sound, hertz } from "./audio/sound.js";
import { OWN, Timeline } from "./view/timeline.js";

const STATES = { connecting: "Connecting", up: "On the air", down: "Off the air" };

const prefs = bindPrefs(prefChanged);
const sound = new Sound((isOn) => (byId("sound").hidden = isOn));
const timeline = new Timeline(byId("lanes"));
const receiver = new Receiver(prefs, sound, timeline);
const ownLane = () => timeline.lane(OWN, prefs.callsign, prefs.pitch);
let room = { name: "General", isPrivate: false };
let heldTone = null;

const connection = new Connection(
  () => ({ Callsign: prefs.callsign, TxTone: prefs.pitch, Private: room.isPrivate }),
  {
    state: showState,
    opened: () => byId("chat").replaceChildren(), // The hub is about to send its history.
    room: showRoom,
    chat: addChat,
    keyDown: (message, now) => receiver.keyDown(message, connection, now),
    keying: (message, now) => receiver.keying(message, connection, now),
    lag: (ms) => setText(byId("lag"), `${Math.round(ms)} ms`),
  },
);

const keyer = new Keyer(prefs, {
  element(start, length) {
    connection.keyDown(start); // Or over a slow network, a dit would look like a straight key's.
    connection.key(start, length);
    sound.play(prefs.pitch, 0, length);
    ownLane().add([start, start + length]);
  },
  down(start) {
    connection.keyDown(start);
    sound.keyDown(prefs.pitch);
    heldTone = [start, Infinity];
    ownLane().add(heldTone);
  },
  up(start, length) {
    sound.keyUp();
    heldTone[1] = start + length;
    connection.key(start, length);
  },
});
const contacts = new Contacts(prefs, keyer);

function hush() {
  contacts.release();
  sound.silence();
  receiver.clear();
  timeline.cut(performance.now());
}

function notify(text) {
  byId("notice").hidden = !text;
  setText(byId("notice"), text);
}

function showState(state, reason) {
  byId("state").dataset.state = state;
  setText(byId("state-text"), STATES[state]);
  if (state === "up") notify("");
  if (state !== "down") return;
  hush();
  showMembers([], 0);
  setText(byId("lag"), "–");
  notify(`Disconnected${reason ? `: ${reason}` : ""}. Trying again.`);
}

function showRoom(message) {
  const isOwn = (member) =>
    member.callsign === prefs.callsign && member.txTone === prefs.pitch && member.hub === message.Hub;
  setText(byId("hub-name"), message.Hub);
  showMembers(message.Members, message.Clients, isOwn);
  if (!message.Rooms) return; // It comes only once the room's privacy is settled.
  showRooms(message.Rooms, room.name);
  if (room.isPrivate && !message.Private) notify("This room is public already, so it cannot be made private.");
  room.isPrivate = message.Private;
  byId("room-private").hidden = !room.isPrivate;
  history.replaceState(null, "", roomHash(room.name, room.isPrivate));
}

function showPrefs() {
  setText(byId("wpm-value"), `${prefs.wpm} WPM`);
  setText(byId("pitch-value"), `${Math.round(hertz(prefs.pitch))} Hz`);
  setText(byId("delay-value"), prefs.automatic ? "automatic" : `${prefs.delay} ms`);
  byId("lanes").classList.toggle("practice", !prefs.decode);
}

function prefChanged(name, isFinal) {
  if (name === "delay" && prefs.automatic) {
    prefs.automatic = byId("automatic").checked = false;
  }
  if (name === "mode" || name === "swapped") contacts.release();
  if (name === "pitch" && isFinal) sound.play(prefs.pitch, 0, 120);
  if ((name === "callsign" || name === "pitch") && isFinal) connection.register();
  ownLane();
  showPrefs();
}

function enterRoom() {
  hush(); // First, so that a tone in progress ends in the room where it began.
  room = linkedRoom(location);
  document.title = `${visible(room.name)} · vailhub`;
  setText(byId("room-name"), room.name);
  byId("room-private").hidden = true;
  byId("chat").replaceChildren();
  timeline.clear();
  ownLane();
  connection.join(room.name);
  contacts.focus();
}

function onSubmit(form, action) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    if (action() !== false) event.target.reset();
  });
}

onSubmit("room-form", () => {
  location.hash = roomHash(byId("new-room").value.trim(), byId("new-private").checked);
});
onSubmit("chat-form", () => byId("chat-text").value.trim() !== "" && connection.say(byId("chat-text").value));
byId("callsign").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.stopPropagation();
  event.preventDefault();
  contacts.focus();
});
byId("sound").addEventListener("click", () => contacts.focus());
byId("share").addEventListener("click", async ({ target }) => {
  try {
    await navigator.clipboard.writeText(location.href);
    setText(target, "Copied");
    setTimeout(() => setText(target, "Copy link"), 1500);
  } catch {
    notify(`Share this link: ${location.href}`); // There is no clipboard without HTTPS.
  }
});
addEventListener("hashchange", enterRoom);

showPrefs();
enterRoom();
watchPeers();
