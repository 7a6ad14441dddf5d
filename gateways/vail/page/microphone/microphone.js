// The microphone as a straight key: asking for it, its level and lamp, and its edges as a contact's.

import { OVER_GAP_MS } from "../key/timing.js";
import { byId, setText } from "../view/dom.js";
import { noteToAnnounce } from "./avoidance.js";

const NAME = "The microphone";
// Each of these would take a steady tone for noise, or bend its edges.
const AS_IT_IS = { echoCancellation: false, noiseSuppression: false, autoGainControl: false, voiceIsolation: false, latency: 0 };
const NO_HTTPS = "Browsers allow a microphone only on a page whose address starts with https. Ask the hub's owner for that address.";
const TROUBLES = {
  NotAllowedError: "This page is not allowed to use the microphone. Allow it in your browser's settings for this site, and choose Microphone again.",
  NotFoundError: "No microphone was found. Plug one in, and choose Microphone again.",
  NotReadableError: "The microphone is in use by another program, or is not working.",
};
const LEARNING = "Key a few letters on your oscillator, so that the page can find its pitch.";
const [NEW_PITCH_HZ, QUIETEST_DB, CLIPPING] = [15, -70, 0.99];

export class Microphone {
  /** The key's pitch, once it is known. */
  hertz = null;
  #input = null; // While it is wanted: its stream and nodes, once it has them.
  #isDown = false;
  #lags = [];
  #lag = 0; // From the audio clock to local time.
  #edgeAt = -Infinity;

  /** `on.keyed()` follows each edge, `on.pitch()` a new pitch, and `on.failed(why)` gives the microphone up. */
  constructor(prefs, sound, contacts, on) {
    Object.assign(this, { prefs, sound, contacts, on });
  }

  /** The note at which others are to hear us. */
  get note() {
    return noteToAnnounce(this.prefs.pitch, this.hertz);
  }

  async follow() {
    const isWanted = this.prefs.mode === "microphone";
    byId("microphone").hidden = !isWanted;
    if (!isWanted) return this.#stop();
    if (this.#input) return;
    const input = (this.#input = {});
    setText(byId("microphone-state"), "Waiting for your permission to use the microphone.");
    try {
      await this.#start(input);
    } catch (error) {
      if (input === this.#input) this.on.failed(isSecureContext ? (TROUBLES[error.name] ?? "This browser cannot use the microphone as a key.") : NO_HTTPS);
    }
    if (input !== this.#input) release(input);
  }

  /** The detector runs in the page's audio context, so it cannot outlast it. */
  restart() {
    this.#stop();
    this.follow();
  }

  async #start(input) {
    const { context } = this.sound;
    if (navigator.audioSession) navigator.audioSession.type = "play-and-record";
    input.stream = await navigator.mediaDevices.getUserMedia({ audio: AS_IT_IS });
    await context.audioWorklet.addModule(new URL("worklet.js", import.meta.url));
    if (input !== this.#input) return;
    input.source = context.createMediaStreamSource(input.stream);
    input.node = new AudioWorkletNode(context, "key-detector", { channelCount: 1, channelCountMode: "explicit" });
    input.source.connect(input.node).connect(context.destination); // It gives out only silence.
    input.node.port.onmessage = ({ data }) => this.#take(data, performance.now());
    input.stream.getTracks()[0].onended = () => this.on.failed("The microphone has gone. Plug it in, and choose Microphone again.");
    this.sound.listenWith((tone) => input.node.port.postMessage(tone));
    context.resume();
    setText(byId("microphone-state"), LEARNING);
  }

  #stop() {
    if (!this.#input) return;
    release(this.#input);
    [this.#input, this.#lags] = [null, []];
    this.sound.listenWith(null);
    this.#move(false, performance.now());
    this.#setPitch(null);
    if (navigator.audioSession) navigator.audioSession.type = "playback";
  }

  #take({ edges, now, peak, hertz }, arrived) {
    // A report can be late, but never early. The lag holds through an over, or it would change a gap.
    this.#lags = [...this.#lags.slice(-40), arrived - now];
    const least = Math.min(...this.#lags);
    if (!this.#isDown && (arrived - this.#edgeAt > OVER_GAP_MS || Math.abs(least - this.#lag) > 100)) this.#lag = least;
    if (Math.abs((hertz ?? 0) - (this.hertz ?? 0)) >= NEW_PITCH_HZ) this.#setPitch(hertz);
    for (const [at, isDown] of edges) this.#move(isDown, (this.#edgeAt = at + this.#lag));
    byId("level").value = peak >= CLIPPING ? 1 : Math.max(0, 0.95 * (1 - (20 * Math.log10(peak)) / QUIETEST_DB));
  }

  #move(isDown, at) {
    this.#isDown = isDown;
    if (isDown) this.contacts.close(NAME, "straight", at);
    else this.contacts.open(NAME, at);
    this.on.keyed();
    byId("microphone").dataset.state = isDown ? "up" : "";
  }

  #setPitch(hertz) {
    this.hertz = hertz;
    this.sound.avoid(hertz);
    this.on.pitch();
    setText(byId("microphone-state"), hertz ? `Your key is at ${Math.round(hertz / 10) * 10} Hz.` : LEARNING);
  }
}

function release({ stream, source, node }) {
  for (const track of stream?.getTracks() ?? []) track.stop();
  if (node) node.port.onmessage = null;
  node?.port.postMessage(null);
  for (const each of [source, node]) each?.disconnect();
}
