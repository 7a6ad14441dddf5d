// What a host does during an evening: the door, turns, mutes and raised hands.

import { button, byId, element, onClick, setText, syncList, visible } from "../view/dom.js";
import { deviceOf, tellApart } from "../view/members.js";
import { notifyBriefly } from "../view/notices.js";
import { showStanding } from "./standing.js";

export class HostControls {
  constructor(room) {
    this.room = room;
    room.watch((view) => this.#show(view));
    byId("door").addEventListener("change", ({ target }) => this.#act("PATCH", "", { door: target.value }));
    onClick("end-turns", () => (room.view.taking_turns ? this.#act("PATCH", "", { turn: null }) : this.giveTurn(room.view.you)));
    onClick("mute-all", () => this.#act("PATCH", "/members", { muted: !this.#areAllMuted() }));
    onClick("unmute-all", () => this.#act("PATCH", "/members", { muted: false }));
    onClick("let-all-in", () => this.#act("PATCH", "/members", { waiting: false }));
    onClick("new-code", async () => {
      const done = "Old invitations no longer work. Everyone who is here stays. Invite has the new link.";
      if (await this.#act("POST", "/code")) setText(byId("host-result"), done);
    });
  }

  change(id, fields) {
    return this.#act("PATCH", `/members/${id}`, fields);
  }

  /** The second half of a double click would land on whoever is next in line. */
  letIn(id, { detail }) {
    if (detail < 2) this.change(id, { waiting: false });
  }

  /** Whoever is given the turn is meant to be heard, so it lifts their mute. */
  async giveTurn(id) {
    const isGiven = await this.#act("PATCH", "", { turn: id });
    if (isGiven && this.#guest(id)?.muted) await this.change(id, { muted: false });
  }

  /** Give a row of the list of members its buttons. With no `guest`, take them away. */
  fill(row, guest, name) {
    if (row.dataset.guest !== guest?.id) row.querySelector(".actions")?.remove();
    if (!guest) return;
    const { id } = guest;
    row.dataset.guest = id;
    const actions = row.querySelector(".actions") ?? row.appendChild(element("span", "actions"));
    const toggle = (field) => () => this.change(id, { [field]: !this.#guest(id)[field] });
    const toggleTurn = () => (this.room.view.turn === id ? this.#takeTurnFrom(id) : this.giveTurn(id));
    const buttons = [
      { id: "Turn", label: `Turn for ${name}`, isOn: this.room.view.turn === id, act: toggleTurn },
      !guest.has_key && { id: "Mute", label: `Mute ${name} for everyone`, isOn: guest.muted, act: toggle("muted") },
      !guest.has_key && { id: "Send back", label: `Send back ${name}`, act: () => this.change(id, { waiting: true }) },
      !guest.has_key && this.room.view.has_key && { id: "Host", label: `Host for the evening: ${name}`, isOn: guest.host, act: toggle("host") },
    ];
    syncList(actions, buttons.filter(Boolean), (each) => button(each.id, each.act), (node, { label, isOn }) => {
      node.setAttribute("aria-label", visible(label));
      if (isOn !== undefined) node.setAttribute("aria-pressed", isOn);
    });
  }

  #guest(id) {
    return this.room.view?.members?.find((guest) => guest.id === id);
  }

  /** It comes back to the host, so that raised hands stay. A host's own simply ends. */
  #takeTurnFrom(id) {
    const { you, members } = this.room.view;
    return this.#act("PATCH", "", { turn: id !== you && members.some((guest) => guest.hand) ? you : null });
  }

  #areAllMuted() {
    const { members, turn, all_muted: areAll } = this.room.view;
    const guests = members.filter((guest) => !guest.waiting && !guest.host);
    return (areAll || guests.some((guest) => guest.muted)) && guests.every((guest) => guest.muted || guest.id === turn);
  }

  async #act(method, path, body) {
    const pressed = document.activeElement;
    setText(byId("host-result"), "");
    try {
      await this.room.call(method, path, body);
    } catch (error) {
      notifyBriefly(error.message);
      this.#show(this.room.view);
      return false;
    }
    // The button may have gone with its row. The keyboard then goes on from the list, and not from the top.
    setTimeout(() => !pressed.offsetParent && pressed !== document.body && [pressed, document.body].includes(document.activeElement) && byId("members-title").focus({ preventScroll: true }), 100);
    return true;
  }

  #show(view) {
    const guests = view?.host ? view.members : [];
    const waiting = guests.filter((guest) => guest.waiting);
    const hands = guests.filter((guest) => guest.hand).sort((a, b) => a.hand - b.hand);
    showStanding(view, this);
    byId("host-panel").hidden = !view?.host;
    byId("at-door").hidden = !waiting.length;
    byId("raised").hidden = !hands.length;
    byId("let-all-in").hidden = waiting.filter((guest) => !guest.sent_back).length < 2;
    setText(byId("waiting-count"), waiting.length);
    this.#showWaiting(waiting, guests.filter((guest) => !guest.waiting));
    syncList(byId("hands"), hands, ({ id }) => element("li", "", button("", () => this.giveTurn(id))), ({ firstChild }, guest) => {
      setText(firstChild, `${guest.hand}. ${guest.callsign || "anonymous"}`);
      firstChild.setAttribute("aria-label", `${firstChild.textContent}: give the turn`);
    });
    if (!view?.host) return;
    byId("door").value = view.door;
    setText(byId("mute-all"), this.#areAllMuted() ? "Unmute all" : "Mute all");
    byId("unmute-all").hidden = !view.all_muted || this.#areAllMuted(); // Some have been unmuted by name.
    setText(byId("end-turns"), view.taking_turns ? "End turns" : "Take turns");
  }

  #showWaiting(waiting, inside) {
    const names = tellApart([...inside, ...waiting].map((guest) => guest.callsign || "anonymous")).slice(inside.length);
    const rows = waiting.map((guest, place) => ({ ...guest, name: names[place] })).sort((a, b) => a.sent_back - b.sent_back);
    const make = ({ id }) => {
      const letIn = Object.assign(button("Let in", (event) => this.letIn(id, event)), { className: "primary" });
      return element("li", "member", element("span", "who", element("bdi", "name"), element("span", "facts")), element("span", "actions", letIn));
    };
    syncList(byId("waiting"), rows, make, (row, guest) => {
      setText(row.querySelector(".name"), guest.name);
      setText(row.querySelector(".facts"), `${deviceOf(guest.protocol)}${guest.sent_back ? " · sent back" : guest.was_in ? " · was in a moment ago" : ""}`);
      row.querySelector("button").setAttribute("aria-label", visible(`Let in ${guest.name}`));
    });
  }
}
