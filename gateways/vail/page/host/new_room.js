// Host a room.

import { call } from "../network/api.js";
import { byId, onSubmit, setText } from "../view/dom.js";
import { roomHash } from "../view/lists.js";

/** Returns what opens the form. */
export function bindNewRoom(prefs, myRooms) {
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
  return () => {
    if (byId("new-hosted").open) return;
    byId("new-title").value = `${prefs.callsign}'s room`;
    setText(byId("new-hosted-error"), "");
    byId("new-hosted").showModal();
    byId("new-title").select();
  };
}
