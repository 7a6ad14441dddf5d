// What the buttons and forms do, but for those that are a setting.

import { byId, setText } from "./dom.js";
import { roomHash } from "./lists.js";
import { notifyBriefly } from "./notices.js";

const onClick = (id, action) => byId(id).addEventListener("click", action);

function onSubmit(form, action) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    if (action() !== false) event.target.reset();
  });
}

/** `act` has `say(text)`, `stop()` to end all keying, `toKey()` to focus the key, and `learn(side)`. */
export function bindControls(prefs, act) {
  onSubmit("room-form", () => {
    location.hash = roomHash(byId("new-room").value.trim(), byId("new-private").checked);
    act.toKey();
  });
  onSubmit("chat-form", () => byId("chat-text").value.trim() !== "" && act.say(byId("chat-text").value));
  onSubmit("ask-callsign", () => {
    prefs.set("callsign", byId("first-callsign").value.toUpperCase());
    act.toKey();
  });
  onSubmit("callsign-form", () => {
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
  onClick("share", share);

  onClick("show-more", () => byId("more").showModal());
  onClick("close-more", () => byId("more").close());
  onClick("more", ({ target }) => target === byId("more") && target.close()); // Its backdrop.
  byId("more").addEventListener("close", () => act.learn(null));
  for (const button of document.querySelectorAll("[data-learn]")) {
    button.addEventListener("click", () => act.learn(button.ariaPressed === "true" ? null : button.dataset.learn));
  }

  addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape") return;
    const wasTyping = target === byId("queue") && !byId("stop").disabled;
    act.stop();
    if (!wasTyping && !byId("more").open) act.toKey();
  });
  // Older iPhones have no way for a page to get past the switch.
  byId("silent-switch").hidden = !("standalone" in navigator && navigator.maxTouchPoints) || Boolean(navigator.audioSession);
}

async function share({ target }) {
  try {
    await navigator.clipboard.writeText(location.href);
    setText(target, "Copied");
    setTimeout(() => setText(target, "Copy link"), 1500);
  } catch {
    notifyBriefly(`Share this link: ${location.href}`); // There is no clipboard without HTTPS.
  }
}
