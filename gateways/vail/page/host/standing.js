// One line above the lanes that says where the operator stands in a hosted room.

import { isBeingCopied } from "../room/state.js";
import { button, byId, setText, syncList } from "../view/dom.js";
import { deviceOf } from "../view/members.js";

const nameOf = (guest) => guest.callsign || `someone on a ${deviceOf(guest.protocol)}`;
const ORDINALS = ["first", "second", "third"];

/** On a phone the host's lists are out of sight, so the next thing to do is here too. */
export function showStanding(view, controls) {
  const [kind, text, actions = []] = !view ? ["", ""] : view.waiting ? atTheDoor(view) : view.host ? asHost(view, controls) : asGuest(view);
  byId("standing").hidden = !text;
  byId("standing").dataset.kind = kind;
  setText(byId("standing-text"), text);
  syncList(byId("standing-actions"), actions, ({ act }) => button("", act), (node, action) => setText(node, action.text));
}

function atTheDoor(view) {
  const why = view.sent_back ? "The host has sent you back to the door." : "This room has a host, who can see that you are waiting.";
  return ["asking", `${why} Until you are let in, you hear nobody, and nobody hears you.`];
}

function asGuest({ members, you, turn, taking_turns: areTurnsOn, exercise }) {
  const [own, holder] = [you, turn].map((id) => members.find((guest) => guest.id === id));
  const hosts = members.filter((guest) => guest.host).map(nameOf);
  const hand = own?.hand && ` Your hand is raised, and is ${ORDINALS[own.hand - 1] ?? `number ${own.hand}`} in line.`;
  if (exercise && !exercise.closed && !own?.muted) return ["", ""];
  if (isBeingCopied(exercise)) return ["calm", "You are muted, but your copy counts."];
  if (own?.muted) return ["asking", `The host has muted you.${holder ? ` ${nameOf(holder)} has the turn.` : ""}${hand || ""}`];
  if (turn && turn === you) return ["yours", "It is your turn. Everyone hears you."];
  if (holder) return ["asking", `${nameOf(holder)} has the turn.${hand || " Key to raise your hand."}`];
  if (areTurnsOn) return ["asking", `The host will give the next turn.${hand || " Key to raise your hand."}`];
  return ["calm", `${hosts.length ? `Hosted by ${hosts.join(" and ")}` : "No host is here"}. Anyone may key.`];
}

function asHost({ members, turn, you, exercise, all_muted: areAllMuted, is_saved: isSaved }, controls) {
  const waiting = members.filter((guest) => guest.waiting && !guest.sent_back);
  const [holder, next] = [members.find((guest) => guest.id === turn), members.find((guest) => guest.hand === 1)];
  const sentences = [
    holder ? `${turn === you ? "You have" : `${nameOf(holder)} has`} the turn.` : !areAllMuted && (exercise?.closed ?? true) && "Anyone may key.",
    areAllMuted && "Guests are muted as they come in.",
    waiting.length && `${waiting.length} ${waiting.length > 1 ? "are" : "is"} waiting.`,
    waiting[0]?.was_in && `${nameOf(waiting[0])} was in a moment ago.`,
    members.length === 1 && "Use Invite to bring people in.",
    members.length === 1 && !isSaved && "This room ends when the hub stops.",
  ];
  const actions = [
    next && { id: `turn ${next.id}`, text: `Next: ${nameOf(next)}`, act: ({ detail }) => detail < 2 && controls.giveTurn(next.id) },
    waiting[0] && { id: `in ${waiting[0].id}`, text: `Let in ${nameOf(waiting[0])}`, act: (event) => controls.letIn(waiting[0].id, event) },
  ];
  return [waiting.length || next ? "asking" : "calm", sentences.filter(Boolean).join(" "), actions.filter(Boolean)];
}
