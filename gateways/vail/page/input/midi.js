// MIDI keys, and the Vail Adapter among them.
//
// An adapter is told to run the keyer itself, and then all its notes are one straight key. That is the
// only way that suits both firmwares: the new one sends finished elements on the paddles' notes, and
// the old one has no safe way to turn its keyer off.

import { MODES } from "../key/modes.js";
import { ditMs } from "../key/timing.js";

const [NOTE_OFF, NOTE_ON, CONTROL, PROGRAM] = [0x80, 0x90, 0xb0, 0xc0];
const [MODE, DIT_LENGTH, SIDETONE] = [0, 1, 2];
const [SEND_NOTES, TYPE_KEYS] = [0x00, 0x7f];
const USUAL = { 0: "straight", 1: "left", 2: "right", 20: "left", 21: "right" };
const ADAPTER = "The Vail Adapter";

export class Midi {
  #access = null;
  #ports = new Map(); // By each input's id.

  /** `report(text)` says what is connected, or why nothing can be. */
  constructor(prefs, contacts, bindings, report) {
    Object.assign(this, { prefs, contacts, bindings, report });
    addEventListener("pagehide", () => this.#leave());
    addEventListener("pageshow", () => this.#scan());
  }

  /** Start or stop, as the setting says. */
  async follow() {
    if (!this.prefs.midi) {
      this.#leave();
      return this.report("");
    }
    if (!navigator.requestMIDIAccess) {
      return this.report(isSecureContext ? "This browser has no MIDI." : "Browsers allow MIDI only over HTTPS, or on localhost.");
    }
    try {
      this.#access ??= await navigator.requestMIDIAccess();
    } catch {
      return this.report("The browser did not allow MIDI. Plug the key in, allow MIDI for this site, and try again.");
    }
    this.#access.onstatechange = () => this.#scan();
    this.#scan();
  }

  /** Tell adapters the settings. The new firmware writes each to flash, so only changes are sent. */
  tell() {
    const wanted = [
      [CONTROL, DIT_LENGTH, Math.round(ditMs(this.prefs) / 2)],
      [CONTROL, SIDETONE, this.prefs.pitch],
      [PROGRAM, MODES[this.prefs.mode].program],
    ];
    for (const port of [...this.#ports.values()].filter(({ isAdapter }) => isAdapter)) {
      for (const message of wanted) if (!port.told.includes(String(message))) send(port, message);
      port.told = wanted.map(String);
    }
  }

  #scan() {
    if (!this.#access || !this.prefs.midi) return;
    const connected = (ports) => [...ports.values()].filter(({ state }) => state === "connected");
    const inputs = connected(this.#access.inputs);
    for (const [id, port] of this.#ports) if (!inputs.some((input) => input.id === id)) this.#drop(id, port);
    for (const input of inputs) {
      const port = this.#ports.get(input.id) ?? { input, output: null, held: new Set(), told: [] };
      if (!this.#ports.has(input.id)) input.onmidimessage = (event) => this.#hear(port, event);
      this.#ports.set(input.id, port);
      if (port.output) continue;
      // The two halves of a device appear one after the other.
      const taken = [...this.#ports.values()].map(({ output }) => output);
      port.output = connected(this.#access.outputs).find((output) => output.name === input.name && !taken.includes(output));
      send(port, [CONTROL, MODE, SEND_NOTES]);
    }
    this.#show();
  }

  #hear(port, { data: [status, number, value], timeStamp }) {
    const kind = status & 0xf0;
    if (status === CONTROL && number === MODE && value === SEND_NOTES) {
      this.#recognise(port, true); // An adapter echoes this message,
    } else if (port.told.includes(String([status, number, value]))) {
      this.#recognise(port, false); // but only a loopback port echoes the rest.
    } else if (kind === NOTE_ON || kind === NOTE_OFF) {
      this.#note(port, number, kind === NOTE_ON && value > 0, timeStamp);
    }
  }

  #recognise(port, isAdapter) {
    this.#releaseAll(port);
    port.isAdapter = isAdapter;
    this.tell();
    this.#show();
  }

  /** On an adapter, the note that stops need not be the note that started. */
  #note(port, note, isDown, now) {
    const name = port.isAdapter ? ADAPTER : `MIDI note ${note}`;
    if (!isDown) {
      port.held.delete(name);
      return this.contacts.open(name, now);
    }
    if (!port.isAdapter && this.bindings.learnFrom(name)) return;
    const side = port.isAdapter ? "straight" : this.bindings.sideOf(name, USUAL[note]);
    if (!side) return;
    port.held.add(name);
    this.contacts.close(name, side, now);
  }

  #releaseAll({ held }) {
    for (const name of held) this.contacts.open(name, performance.now());
    held.clear();
  }

  #drop(id, port) {
    this.#releaseAll(port);
    port.input.onmidimessage = null;
    this.#ports.delete(id);
  }

  /** Short of unplugging it, nothing else makes an adapter a keyboard again. */
  #leave() {
    for (const [id, port] of this.#ports) {
      if (port.isAdapter) send(port, [CONTROL, MODE, TYPE_KEYS]);
      this.#drop(id, port);
    }
  }

  #show() {
    const names = [...this.#ports.values()].map(({ input, isAdapter }) => (isAdapter ? `a Vail Adapter (${input.name})` : input.name));
    this.report(names.length ? `Listening to ${names.join(", ")}.` : "No MIDI device is plugged in.");
  }
}

function send({ output }, message) {
  try {
    output?.send(message);
  } catch {
    // It has just been unplugged, and a change of state will follow.
  }
}
