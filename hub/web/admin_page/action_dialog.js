// The dialog in which someone is muted, removed or banned.

import { byId, setText } from "./rows.js";
import { nameOf } from "./views.js";

// Whatever begins like an address is sent as one, and the hub says if it is not.
const ADDRESS = /^(\d+\.[\d*]|\[?[\da-f]*:[\da-f]*:)/i;
const MUTE = "They still hear the room, and nobody hears them.";
const DOUBLE_CLICK_MS = 1000; // Its second half must not confirm what nobody has read.
let choices = [];
let isForEveryone = false; // The hub has said that the address is shared, and the button now says so.

/** `send(method, path, body, done)` throws if the hub refuses. */
export function bindDialog(send) {
  byId("what").addEventListener("change", showChoice);
  byId("target").addEventListener("input", showChoice);
  byId("cancel").addEventListener("click", () => byId("dialog").close());
  byId("action-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const { label, path, whom, done } = choices[byId("what").selectedIndex];
    const body = whom && { ...whom(), seconds: Number(byId("seconds").value) || null, note: byId("note").value, everyone: isForEveryone || null };
    byId("confirm").disabled = true;
    try {
      await send(whom ? "POST" : "DELETE", path, body, done);
      byId("dialog").close();
    } catch (error) {
      setText(byId("refusal"), error.message);
      isForEveryone = error.status === 409;
      if (isForEveryone) {
        setText(byId("confirm"), `${label.split(" ")[0]} everyone`);
        await new Promise((resolve) => setTimeout(resolve, DOUBLE_CLICK_MS));
      }
    }
    byId("confirm").disabled = false;
  });
}

export function openForMember(member, members) {
  const sharing = members.filter((other) => other !== member && other.address === member.address).length;
  const others = sharing ? ` That address has ${sharing} more ${sharing > 1 ? "members" : "member"} here now, who share it.` : "";
  const [name, by] = [nameOf(member), (field) => () => ({ member: member.id, by: field })];
  const mute = { label: "Mute", path: "mutes", whom: by(null), done: `${name} is muted.`, effect: MUTE };
  const remove = { label: "Remove", path: `members/${member.id}`, done: `${name} is removed.` };
  if (member.is_own_robot) return open(name, false, [mute, { ...remove, effect: "Only this one stops. A practice room gets a fresh robot." }]);
  open(name, false, [
    mute,
    member.address && { label: "Mute their address", path: "mutes", whom: by("address"), done: `${member.address} is muted.`, effect: MUTE + others },
    {
      ...remove,
      effect: member.address ? "They may come straight back, and most clients do." : "They are heard through another server, so their callsign is banned for 10 minutes.",
    },
    member.address && { label: "Ban their address", path: "bans", whom: by("address"), done: `${member.address} is banned.`, effect: `Nobody can join from ${member.address}.${others}` },
    member.callsign && { label: "Ban their callsign", path: "bans", whom: by("callsign"), done: `${name} is banned.`, effect: "On the hub's own page, the ban follows them to a new callsign. With another client, they can choose one." },
  ]);
}

export function openForAnyone() {
  const whom = () => {
    const target = byId("target").value.trim();
    return { [ADDRESS.test(target) ? "address" : "callsign"]: target };
  };
  open("Ban or mute", true, [
    { label: "Ban", path: "bans", whom, done: "The ban is in force.", effect: "A callsign matches in any case, and with any prefix or suffix." },
    { label: "Mute", path: "mutes", whom, done: "The mute is in force.", effect: MUTE },
  ]);
}

function open(title, needsTarget, offered) {
  choices = offered.filter(Boolean);
  byId("action-form").reset();
  byId("what").replaceChildren(...choices.map((choice) => new Option(choice.label)));
  byId("target-field").hidden = !needsTarget;
  byId("target").required = needsTarget;
  setText(byId("dialog-title"), title);
  showChoice();
  byId("dialog").showModal();
}

function showChoice() {
  const choice = choices[byId("what").selectedIndex];
  isForEveryone = false;
  byId("seconds-field").hidden = byId("note-field").hidden = !choice.whom;
  setText(byId("effect"), choice.effect);
  setText(byId("confirm"), choice.label.split(" ")[0]);
  setText(byId("refusal"), "");
}
