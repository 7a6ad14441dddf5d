// What the buttons and forms do, but for those that are a setting.

import { ownHash, passIn } from "../people/own_link.js";
import { byId, onClick, onSubmit } from "./dom.js";
import { roomHash } from "./lists.js";

/** The form is emptied, unless the action returns false. */
const onEnter = (form, action) => onSubmit(form, ({ target }) => action() !== false && target.reset());

/** `act` has `stop()` and `escape()` to end all keying, `toKey()` to focus the key, and `learn(side)`. */
export function bindControls(prefs, act) {
  onEnter("room-form", () => {
    const name = byId("new-room").value.trim();
    // As a room's name, a person's link would be there for everyone to read.
    location.hash = passIn(name) === null ? roomHash(name, byId("new-private").checked) : ownHash(passIn(name));
    act.toKey();
  });
  onEnter("ask-callsign", () => {
    prefs.set("callsign", byId("first-callsign").value.toUpperCase());
    act.toKey();
  });
  onEnter("callsign-form", () => {
    act.toKey();
    return false;
  });
  onClick("guest", () => {
    prefs.set("staysGuest", true);
    act.toKey();
  });
  onClick("sound", act.toKey);
  onClick("stop", () => {
    act.stop();
    byId("queue").focus();
  });
  onClick("type", () => {
    prefs.set("typing", !prefs.typing);
    if (prefs.typing) byId("queue").focus();
  });
  onClick("show-chart", ({ target }) => {
    byId("chart").hidden = !byId("chart").hidden;
    target.setAttribute("aria-expanded", !byId("chart").hidden);
  });

  onClick("show-more", () => byId("more").showModal());
  onClick("show-help", () => byId("help").showModal());
  for (const dialog of document.querySelectorAll("dialog")) {
    // A press on the dialog itself is one on its backdrop.
    dialog.addEventListener("mousedown", ({ target }) => target === dialog && dialog.close());
    dialog.querySelector(".close").addEventListener("click", () => dialog.close());
  }
  byId("more").addEventListener("close", () => act.learn(null));
  for (const button of document.querySelectorAll("[data-learn]")) {
    button.addEventListener("click", () => act.learn(button.ariaPressed === "true" ? null : button.dataset.learn));
  }

  addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape" || document.querySelector("dialog[open]")) return; // Then it only closes that.
    const wasTyping = target === byId("queue") && !byId("stop").disabled;
    act.escape();
    if (!wasTyping) act.toKey();
  });
  // Older iPhones have no way for a page to get past the switch.
  byId("silent-switch").hidden = !("standalone" in navigator && navigator.maxTouchPoints) || Boolean(navigator.audioSession);
}
