// Runs the detector on the browser's audio thread. No sample leaves it. Times are on the audio clock, in ms.

import { KeyDetector } from "./detector.js";

const REPORTS_EVERY_S = 0.05;
const SILENCE = new Float32Array(128);

registerProcessor(
  "key-detector",
  class extends AudioWorkletProcessor {
    #detector = new KeyDetector(sampleRate);
    #fed = 0;
    #peak = 0;
    #reportedAt = 0;
    #isWanted = true;

    constructor() {
      super();
      this.port.onmessage = ({ data }) => {
        if (data) this.#detector.notePlayed(data.hertz, data.start - this.#began, data.end - this.#began);
        else this.#isWanted = false;
      };
    }

    /** When the detector's first sample was. */
    get #began() {
      return (1000 * (currentFrame - this.#fed)) / sampleRate;
    }

    process([[samples = SILENCE]]) {
      const edges = this.#detector.feed(samples).map(([ms, isDown]) => [this.#began + ms, isDown]);
      this.#fed += samples.length;
      for (const sample of samples) this.#peak = Math.max(this.#peak, Math.abs(sample));
      if (edges.length || currentTime - this.#reportedAt >= REPORTS_EVERY_S) {
        const now = (1000 * (currentFrame + samples.length)) / sampleRate;
        this.port.postMessage({ edges, now, peak: this.#peak, hertz: this.#detector.hertz });
        [this.#peak, this.#reportedAt] = [0, currentTime];
      }
      return this.#isWanted;
    }
  },
);
