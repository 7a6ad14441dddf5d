// The operator's settings: each is a control on the page, remembered by the browser.

import { byId } from "./dom.js";

const STORE = "vailhub";
const random = (count) => Math.floor(Math.random() * count);
const DEFAULTS = {
  callsign: `GUEST${100 + random(900)}`,
  pitch: 69 + random(10), // So that two newcomers sound different.
  wpm: 18,
  mode: "straight",
  swapped: false,
  delay: 1000,
  automatic: true,
  live: true,
  decode: true,
};

/** Returns the live settings, and calls `changed(name, isFinal)` as controls move. */
export function bindPrefs(changed) {
  const saved = load();
  const prefs = {};
  for (const [name, fallback] of Object.entries(DEFAULTS)) {
    const control = byId(name);
    const property = control.type === "checkbox" ? "checked" : "value";
    // Passing through the control puts a stored value back in range.
    control[property] = typeof saved[name] === typeof fallback ? saved[name] : fallback;
    const read = () => {
      const value = control[property];
      if (typeof fallback === "string") control.value = value.trim() || prefs[name] || fallback;
      prefs[name] = typeof fallback === "number" ? Number(value) : control[property];
    };
    read();
    for (const type of control.type === "range" ? ["input", "change"] : ["change"]) {
      control.addEventListener(type, () => {
        read();
        save(prefs);
        changed(name, type === "change");
      });
    }
  }
  save(prefs);
  return prefs;
}

function load() {
  try {
    return JSON.parse(localStorage.getItem(STORE)) ?? {};
  } catch {
    return {};
  }
}

function save(prefs) {
  try {
    localStorage.setItem(STORE, JSON.stringify(prefs));
  } catch {
    // Storage is switched off. The settings last until the page closes.
  }
}
