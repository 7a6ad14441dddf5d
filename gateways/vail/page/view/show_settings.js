// Shows the settings: their values, and the parts of the page that they turn on.

import { hertz } from "../audio/voices.js";
import { SIDES } from "../input/bindings.js";
import { hasSpeed } from "../key/modes.js";
import { byId, element, setText } from "./dom.js";
import { redrawList } from "./lists.js";
import { isMadeUp } from "./prefs.js";

const SIDE_NAMES = { straight: "straight key", left: "left paddle", right: "right paddle" };

export function showSettings(prefs) {
  const values = {
    wpm: `${prefs.wpm} WPM`,
    overall: prefs.overall < prefs.wpm ? `${prefs.overall} WPM overall` : "off",
    weight: `${prefs.weight}%`,
    volume: prefs.volume ? `${prefs.volume}%` : "off",
    pitch: `${Math.round(hertz(prefs.pitch))} Hz`,
    delay: prefs.automatic ? "automatic" : `${prefs.delay} ms`,
  };
  for (const [name, text] of Object.entries(values)) {
    setText(byId(`${name}-value`), text);
    byId(name).setAttribute("aria-valuetext", text);
  }
  setText(byId("wpm-name"), hasSpeed(prefs.mode) ? "Speed" : "Typing speed");
  byId("speed").hidden = !hasSpeed(prefs.mode) && !prefs.typing;
  byId("typed").hidden = !prefs.typing;
  byId("type").setAttribute("aria-expanded", prefs.typing);
  byId("ask-callsign").hidden = prefs.staysGuest || !isMadeUp(prefs.callsign);
  setText(byId("own-callsign"), prefs.callsign);
  setText(byId("guest"), `Stay ${prefs.callsign}`);
  byId("practising").hidden = !prefs.practice;
  Object.assign(document.body.dataset, { mode: prefs.mode, practice: prefs.practice, decode: prefs.decode, details: prefs.details, ctrlKeys: prefs.ctrlKeys });
}

export function showBindings(bindings) {
  const { learning, prefs } = bindings;
  for (const button of document.querySelectorAll("[data-learn]")) button.setAttribute("aria-pressed", button.dataset.learn === learning);
  setText(byId("learning"), learning ? `Press the key, button or contact for the ${SIDE_NAMES[learning]}. Escape cancels.` : "");
  const learned = Object.entries(prefs.learned).filter(([, side]) => SIDES.includes(side));
  redrawList(byId("learned-keys"), learned, ([name, side]) => {
    const forget = Object.assign(element("button", "", "Forget"), { type: "button" });
    forget.setAttribute("aria-label", `Forget ${name}`);
    forget.addEventListener("click", () => {
      bindings.forget(name);
      document.querySelector(`[data-learn=${side}]`).focus();
    });
    return element("li", "", element("kbd", "", name), element("span", "", `is the ${SIDE_NAMES[side]}`), forget);
  });
}
