// The page's loudspeaker, and its audio clock.

import { noteToPlay } from "../microphone/avoidance.js";
import { Output } from "./output.js";
import { Sounder, Tone, hertz } from "./voices.js";

const MOST_VOICES = 600;
const LONGEST_TONE_S = 30;
const USUAL_VOLUME = 70;
// About 50 dB under a tone.
const HISS_LOUDNESS = 0.0006;

export class Sound {
  #context;
  #volume;
  #hiss = null;
  #voices = new Map(); // To whom each belongs.
  #tellMicrophone = null;
  #microphoneHz = null;

  /** `on` has `changed(isOn)`, `replaced()` for when there is a new audio context, and `isBetweenOvers()`. */
  constructor(prefs, on) {
    this.prefs = prefs;
    // Otherwise an iPhone takes this for a notification's sound, and its silent switch mutes it.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    const opened = (context) => {
      this.#use(context);
      on.replaced();
    };
    this.output = new Output(prefs, { ...on, opened, isSilent: () => !this.#voices.size });
    this.#use(this.output.context);
  }

  get context() {
    return this.#context;
  }

  /** While a microphone is the key, `tell` gets the `hertz`, `start` and `end` of all that it might overhear. */
  listenWith(tell) {
    this.#tellMicrophone = tell;
    for (const voice of this.#voices.keys()) this.#tell(voice);
  }

  /** Keep away from the microphone's pitch, or with null from none. That goes for what is scheduled too. */
  avoid(microphoneHz) {
    this.#microphoneHz = microphoneHz;
    for (const voice of this.#voices.keys()) {
      voice.retune?.(noteToPlay(voice.note, microphoneHz));
      this.#tell(voice);
    }
  }

  /** Bluetooth headphones sleep in digital silence, and lose the first dits as they wake. */
  followHiss() {
    this.#hiss?.stop();
    this.#hiss = null;
    if (!this.prefs.hiss) return;
    const { sampleRate, destination } = this.#context;
    const buffer = new AudioBuffer({ sampleRate, length: sampleRate });
    buffer.copyToChannel(Float32Array.from({ length: sampleRate }, () => HISS_LOUDNESS * (2 * Math.random() - 1)), 0);
    this.#hiss = new AudioBufferSourceNode(this.#context, { buffer, loop: true });
    this.#hiss.connect(destination);
    this.#hiss.start();
  }

  followVolume() {
    this.#volume.gain.setTargetAtTime(this.#gain(), this.#context.currentTime, 0.01);
  }

  /**
   * What to add to a local time, in seconds, to get the audio clock's; null while there is no sound.
   * The audio clock moves in blocks, so read this once an over.
   */
  offset() {
    return this.output.isOn ? this.#context.currentTime - performance.now() / 1000 : null;
  }

  /** Schedule a tone. One whose time has passed plays now, whole. The end of one that `isOpen` may be moved. */
  play(owner, note, at, lengthMs, isOpen = false) {
    if (this.#voices.size >= MOST_VOICES) return null;
    // A sounder's click has every pitch in it, so it cannot be moved out of a microphone's way.
    const Voice = this.prefs.sounder && !this.#tellMicrophone ? Sounder : Tone;
    const voice = new Voice(this.#volume, noteToPlay(note, this.#microphoneHz), Math.max(at, this.#context.currentTime), () => this.#voices.delete(voice));
    this.#voices.set(voice, owner);
    voice.isOpen = isOpen;
    voice.endAt(voice.start + Math.max(lengthMs, 1) / 1000);
    this.#tell(Object.assign(voice, { note }));
    return voice;
  }

  /** Move the end of an open tone. False if it has ended already. */
  endAt(voice, at) {
    if (voice.end <= this.#context.currentTime || !this.#voices.has(voice)) return false;
    voice.endAt(at);
    this.#tell(voice);
    return true;
  }

  cancel(voice) {
    if (this.#voices.delete(voice)) voice.fade();
  }

  /** End all that is sounding or scheduled: one owner's, or everyone's. */
  silence(owner) {
    for (const [voice, its] of this.#voices) if (its === (owner ?? its)) this.cancel(voice);
  }

  /** Call `action` at a local time, and return how to cancel that. A hidden page's timers are slowed, but not its audio. */
  alarm(at, action) {
    const ms = Math.max(Math.ceil(at - performance.now()), 0);
    const timer = setTimeout(action, ms);
    const source = document.hidden ? new ConstantSourceNode(this.#context, { offset: 0 }) : {};
    if (document.hidden) {
      source.onended = action;
      source.connect(this.#volume);
      source.start();
      source.stop(this.#context.currentTime + ms / 1000);
    }
    return () => {
      clearTimeout(timer);
      source.onended = null;
    };
  }

  #use(context) {
    this.#context = context;
    this.#voices.clear();
    this.#volume = new GainNode(context, { gain: this.#gain() });
    this.#volume.connect(context.destination);
    // A browser builds its wave tables for the first oscillator. That time must not come out of a tone.
    new OscillatorNode(context);
    this.followHiss();
  }

  #tell({ note, start, end }) {
    this.#tellMicrophone?.({ hertz: hertz(noteToPlay(note, this.#microphoneHz)), start: 1000 * start, end: 1000 * Math.min(end, start + LONGEST_TONE_S) });
  }

  #gain() {
    return (this.prefs.volume / USUAL_VOLUME) ** 2;
  }
}
