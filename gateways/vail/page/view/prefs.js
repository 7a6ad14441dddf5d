// The operator's settings, remembered by the browser. Most are a control on the page, of the same name.

import { byId } from "./dom.js";

const STORE = "vailhub";
const random = (count) => Math.floor(Math.random() * count);
const DEFAULTS = {
  callsign: `GUEST${100 + random(900)}`,
  pitch: 69 + random(10), // So that two newcomers sound different.
  wpm: 18,
  overall: 50,
  weight: 50,
  mode: "straight",
  swapped: false,
  practice: false,
  volume: 70,
  sidetone: true,
  sounder: false,
  hiss: false,
  buffer: "automatic",
  bufferGrown: 0,
  bufferGrownAt: 0,
  delay: 1000,
  automatic: true,
  live: true,
  decode: true,
  alphabet: "latin",
  recognise: true,
  midi: false,
  ctrlKeys: true,
  details: false,
  sayArrivals: false,
  sayOvers: false,
  memory1: "CQ CQ CQ DE {call} {call} K",
  memory2: "DE {call} K",
  memory3: "PSE QRS",
  memory4: "TU 73 <SK>",
  typing: false,
  learned: {},
  usesShortcuts: false,
  staysGuest: false,
  lesson: "", // The Copy robot's bookmark.
  knowsOwnLink: false,
};

export const isMadeUp = (callsign) => /^GUEST\d{3}$/.test(callsign);

/** Returns the live settings, with `set(name, value)`. Calls `changed(name, isFinal)` as they move. */
export function bindPrefs(changed) {
  const saved = load();
  const prefs = {};
  // Passing through the control puts a value in range.
  const take = (name, value) => {
    const control = byId(name);
    if (!control) return (prefs[name] = value);
    if (control.type === "checkbox") return (prefs[name] = control.checked = value);
    control.value = typeof value === "string" ? value.trim() : value;
    if (control.required && !control.value) control.value = prefs[name] ?? DEFAULTS[name];
    prefs[name] = control.type === "range" ? Number(control.value) : control.value;
  };
  const set = (name, value, isFinal = true) => {
    take(name, value);
    save({ ...load(), [name]: prefs[name] }); // Another tab may have changed the rest.
    changed(name, isFinal);
  };
  for (const [name, fallback] of Object.entries(DEFAULTS)) {
    take(name, typeof saved[name] === typeof fallback ? (saved[name] ?? fallback) : fallback);
    const control = byId(name);
    control?.addEventListener("change", () => set(name, control.type === "checkbox" ? control.checked : control.value));
    if (control?.type === "range") control.addEventListener("input", () => set(name, control.value, false));
    // A reload does not wait for the cursor to leave the box.
    if (control?.type === "text") control.addEventListener("input", () => control.validity.valid && save({ ...load(), [name]: control.value }));
  }
  save({ ...saved, ...prefs });
  return Object.assign(prefs, { set });
}

export function load(store = STORE) {
  try {
    const saved = JSON.parse(localStorage.getItem(store));
    return saved?.constructor === Object ? saved : {};
  } catch {
    return {};
  }
}

export function save(prefs, store = STORE) {
  try {
    localStorage.setItem(store, JSON.stringify(prefs));
  } catch {
    // Storage is switched off. The settings last until the page closes.
  }
}
