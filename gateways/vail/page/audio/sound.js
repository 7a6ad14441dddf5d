// Tones on the audio clock. Each rises and falls over a few milliseconds, so that none clicks.

const RAMP_S = 0.005;
const LOUDNESS = 0.2;
const MOST_VOICES = 600;

export const hertz = (note) => 440 * 2 ** ((note - 69) / 12);

export class Sound {
  #context = new AudioContext({ latencyHint: "interactive" });
  #voices = new Set();
  #sidetone = null;

  /** Browsers keep a page silent until it is touched. `changed(isOn)` says when that ends. */
  constructor(changed) {
    const report = () => changed(this.#context.state === "running");
    this.#context.addEventListener("statechange", report);
    setTimeout(report, 300);
    for (const type of ["keydown", "pointerdown", "pointerup"]) {
      addEventListener(type, () => this.#context.resume(), { capture: true });
    }
  }

  /**
   * What to add to a local time, in seconds, to get the audio clock's; null while there is no sound.
   * The audio clock moves in blocks, so read this once an over.
   */
  offset() {
    const context = this.#context;
    return context.state === "running" ? context.currentTime - performance.now() / 1000 : null;
  }

  /** Schedule a tone. One whose time has passed plays now, whole. */
  play(note, at, lengthMs) {
    if (this.#voices.size >= MOST_VOICES) return null;
    const voice = this.#voice(note, Math.max(at, this.#context.currentTime));
    this.#scheduleEnd(voice, voice.start + lengthMs / 1000);
    return voice;
  }

  /** Move the end of a tone from `play`. False if it has ended already. */
  endAt(voice, at) {
    const now = this.#context.currentTime;
    if (voice.end <= now || !this.#voices.has(voice)) return false;
    if (at <= now) {
      this.#fade(voice);
    } else {
      voice.level.cancelScheduledValues(voice.end);
      this.#scheduleEnd(voice, at);
    }
    return true;
  }

  keyDown(note) {
    this.#sidetone = this.#voice(note, this.#context.currentTime);
  }

  keyUp() {
    if (this.#sidetone) this.#fade(this.#sidetone);
    this.#sidetone = null;
  }

  /** End all that is sounding, and all that is scheduled. */
  silence() {
    for (const voice of this.#voices) this.#fade(voice);
  }

  #voice(note, start) {
    const oscillator = new OscillatorNode(this.#context, { frequency: hertz(note) });
    const envelope = new GainNode(this.#context, { gain: 0 });
    // Apart from the envelope, so that a fade never has to cancel a ramp half-way.
    const fader = new GainNode(this.#context);
    oscillator.connect(envelope).connect(fader).connect(this.#context.destination);
    envelope.gain.setValueAtTime(0, start);
    envelope.gain.linearRampToValueAtTime(LOUDNESS, start + RAMP_S);
    oscillator.start(start);
    const voice = { start, oscillator, level: envelope.gain, fader: fader.gain };
    this.#voices.add(voice);
    oscillator.onended = () => {
      this.#voices.delete(voice);
      fader.disconnect();
    };
    return voice;
  }

  #scheduleEnd(voice, at) {
    voice.end = Math.max(at, voice.start + RAMP_S);
    voice.level.setValueAtTime(LOUDNESS, voice.end);
    voice.level.linearRampToValueAtTime(0, voice.end + RAMP_S);
    voice.oscillator.stop(voice.end + RAMP_S);
  }

  #fade(voice) {
    const now = this.#context.currentTime;
    voice.end = now;
    voice.fader.setTargetAtTime(0, now, RAMP_S / 3);
    voice.oscillator.stop(now + 10 * RAMP_S);
    this.#voices.delete(voice);
  }
}
