// Host a room.

import { call } from "../network/api.js";
import { byId, onClick, onSubmit, setText } from "../view/dom.js";
import { roomHash } from "../view/lists.js";

/** `who` is the status's word for who may make a room. */
export function offerHosting(who) {
  byId("host-a-room").hidden = !["anyone", "admin"].includes(who);
  byId("admin-only").hidden = who !== "admin";
}

export function bindNewRoom(prefs, myRooms) {
  onClick("host-a-room", () => {
    byId("new-title").value = `${prefs.callsign}'s room`;
    setText(byId("new-hosted-error"), "");
    byId("new-hosted").showModal();
    byId("new-title").select();
  });
  onSubmit("new-hosted-form", async ({ target }) => {
    byId("make-room").disabled = true; // Or a double click would make two.
    try {
      const body = { title: byId("new-title").value };
      const { title, code, number, host_key: key } = await call("POST", "rooms", { secret: byId("admin-token").value.trim(), body });
      myRooms.keep({ key, title, code, number });
      target.reset();
      byId("new-hosted").close();
      location.hash = roomHash(number, false);
    } catch (error) {
      setText(byId("new-hosted-error"), error.message);
    }
    byId("make-room").disabled = false;
  });
}
