// Listens to the samples that a page renders, and notes its key presses. Times are Unix milliseconds.

// Drawing in software at full rate would starve the other processes.
window.requestAnimationFrame = (action) => setTimeout(action, 200);

/** Each edge of the sound: `rendered` on the audio clock, and `heard` when it leaves the device. */
window.edges = [];
window.presses = [];

const WORKLET = `registerProcessor("ear", class extends AudioWorkletProcessor {
  loud = null;
  process([[samples = new Float32Array(128)]]) {
    for (let at = 0; at < samples.length; at++) {
      const frame = currentFrame + at;
      if (Math.abs(samples[at]) > 0.1) {
        if (this.loud === null) this.port.postMessage(frame / sampleRate);
        this.loud = frame;
      } else if (this.loud !== null && frame - this.loud > sampleRate / 250) {
        this.port.postMessage(this.loud / sampleRate);
        this.loud = null;
      }
    }
    return true;
  }
});`;

for (const type of ["keydown", "keyup"]) {
  addEventListener(type, (event) => window.presses.push(performance.timeOrigin + event.timeStamp), true);
}

window.AudioContext = class extends AudioContext {
  #mix = new GainNode(this);

  constructor(options) {
    super(options);
    window.audio = this;
    this.#mix.connect(super.destination);
    this.audioWorklet.addModule(URL.createObjectURL(new Blob([WORKLET], { type: "text/javascript" }))).then(() => {
      const ear = new AudioWorkletNode(this, "ear");
      this.#mix.connect(ear).connect(super.destination);
      ear.port.onmessage = ({ data: seconds }) => {
        const { contextTime, performanceTime } = this.getOutputTimestamp();
        const heard = performance.timeOrigin + performanceTime + 1000 * (seconds - contextTime);
        window.edges.push({ rendered: 1000 * seconds, heard });
      };
      window.isListening = () => this.getOutputTimestamp().contextTime > 0;
    });
  }

  get destination() {
    return this.#mix;
  }
};
