// The two ways to sound one tone. Times are on the audio clock, in seconds, and an end may be Infinity.

const RAMP_S = 0.005;
const LOUDNESS = 0.2;

export const hertz = (note) => 440 * 2 ** ((note - 69) / 12);

class Voice {
  /** Whether its end may be moved while it sounds. */
  isOpen = false;

  /** `done` is called once it can make no more sound. */
  constructor(output, start, done) {
    this.start = start;
    this.context = output.context;
    // Apart from any envelope, so that a fade never has to cancel a ramp half-way.
    this.fader = new GainNode(this.context);
    this.fader.connect(output);
    this.finish = () => {
      this.fader.disconnect();
      done();
    };
  }

  /** End at once, and without a sound. */
  fade() {
    this.end = this.context.currentTime;
    this.fader.gain.setTargetAtTime(0, this.end, RAMP_S / 3);
    if (this.start > this.end) this.fader.disconnect();
    this.stop(this.end + 10 * RAMP_S);
  }
}

/** A sine wave that rises and falls over a few milliseconds, so that it does not click. */
export class Tone extends Voice {
  #oscillator;
  #level;
  #timer = null;

  constructor(output, note, start, done) {
    super(output, start, done);
    const envelope = new GainNode(this.context, { gain: 0 });
    this.#level = envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(LOUDNESS, start + RAMP_S);
    this.#oscillator = new OscillatorNode(this.context, { frequency: hertz(note) });
    this.#oscillator.connect(envelope).connect(this.fader);
    this.#oscillator.onended = this.finish;
    this.#oscillator.start(start);
  }

  endAt(at) {
    if (at <= this.context.currentTime) return this.fade();
    const wasToEnd = this.end < Infinity;
    // Just after its rise, at the soonest, so that cancelling the end leaves the rise alone.
    if (wasToEnd) this.#level.cancelScheduledValues(this.end);
    this.end = Math.max(at, this.start + 1.01 * RAMP_S);
    if (this.end < Infinity) this.#level.setValueAtTime(LOUDNESS, this.end).linearRampToValueAtTime(0, this.end + RAMP_S);
    if (this.end < Infinity || wasToEnd) this.stop(Math.min(this.end + RAMP_S, this.start + 3600));
  }

  retune(note) {
    this.#oscillator.frequency.value = hertz(note);
  }

  /**
   * Chromium renders silence while an oscillator is being told when to stop, which can cut a tone in two.
   * So an open tone is ended by its envelope alone, and its oscillator is told afterwards.
   */
  stop(at) {
    clearTimeout(this.#timer);
    const { currentTime, state } = this.context;
    if (!this.isOpen || currentTime >= at) this.#oscillator.stop(at);
    else if (state !== "closed") this.#timer = setTimeout(() => this.stop(at), 1000 * (at - currentTime + RAMP_S));
  }
}

// A sounder's lever strikes the anvil, and on release the upper stop. Each rings in a few modes:
// hertz, loudness, and seconds to die away.
const CLICK = [[620, 0.2, 0.012], [1450, 0.16, 0.007], [2900, 0.1, 0.004]];
const CLACK = [[980, 0.12, 0.008], [2250, 0.14, 0.006], [4300, 0.08, 0.003]];
const RING_S = 0.06;
const strikes = new Map();

function strike(modes, { sampleRate }) {
  if (!strikes.has(modes)) {
    const buffer = new AudioBuffer({ sampleRate, length: RING_S * sampleRate });
    const ring = (t) => modes.reduce((sum, [hz, loud, dies]) => sum + loud * Math.sin(2 * Math.PI * hz * t) * Math.exp(-t / dies), 0);
    buffer.copyToChannel(Float32Array.from({ length: buffer.length }, (_, at) => ring(at / sampleRate)), 0);
    strikes.set(modes, buffer);
  }
  return strikes.get(modes);
}

/** A telegraph sounder: a click at the start, and a clack at the end. The note shades its pitch. */
export class Sounder extends Voice {
  #clack = null;
  #rate;

  constructor(output, note, start, done) {
    super(output, start, done);
    this.#rate = 2 ** (Math.min(Math.max(note - 72, -12), 12) / 36);
    this.#strike(CLICK, start);
  }

  endAt(at) {
    if (this.#clack) this.#clack.onended = null;
    this.#clack?.stop();
    this.end = Math.max(at, this.start, this.context.currentTime);
    this.#clack = at < Infinity ? Object.assign(this.#strike(CLACK, this.end), { onended: this.finish }) : null;
  }

  stop(at) {
    if (!this.#clack) this.endAt(at);
    this.#clack.stop(at);
  }

  #strike(modes, at) {
    const source = new AudioBufferSourceNode(this.context, { buffer: strike(modes, this.context), playbackRate: this.#rate });
    source.connect(this.fader);
    source.start(at);
    return source;
  }
}
