// A microphone that hears an oscillator, and also the page's own loudspeaker, louder and a little late.

window.AudioContext = class extends AudioContext {
  #speaker = new GainNode(this);

  constructor(options) {
    super(options);
    const microphone = this.createMediaStreamDestination();
    this.#speaker.connect(super.destination);
    this.#speaker.connect(new DelayNode(this, { delayTime: 0.08 })).connect(microphone);
    navigator.mediaDevices.getUserMedia = async ({ audio }) => {
      window.asked = audio;
      return microphone.stream;
    };

    /** Tones are [start, end], in seconds from now. */
    window.oscillate = (hertz, tones) => {
      const buffer = new AudioBuffer({ sampleRate: this.sampleRate, length: Math.ceil(tones.at(-1)[1] * this.sampleRate) + 1 });
      const samples = buffer.getChannelData(0);
      for (const [start, end] of tones) {
        for (let at = Math.round(start * this.sampleRate); at < end * this.sampleRate; at++) samples[at] = 0.1 * Math.sin((2 * Math.PI * hertz * at) / this.sampleRate);
      }
      const source = new AudioBufferSourceNode(this, { buffer });
      source.connect(microphone);
      source.start();
      return new Promise((done) => (source.onended = () => done()));
    };
  }

  get destination() {
    return this.#speaker;
  }
};
