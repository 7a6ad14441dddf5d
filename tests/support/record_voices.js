// Notes each tone that a page schedules.

// Drawing in software at full rate would starve the other tests.
window.requestAnimationFrame = (action) => setTimeout(action, 200);

window.voices = [];
const { start, stop } = OscillatorNode.prototype;

OscillatorNode.prototype.start = function (at) {
  window.voices.push((this.voice = { hz: this.frequency.value, start: at, now: this.context.currentTime }));
  this.addEventListener("ended", () => (this.voice.ended = true));
  start.call(this, at);
};

OscillatorNode.prototype.stop = function (at) {
  Object.assign(this.voice, { stop: at, toldAt: [...(this.voice.toldAt ?? []), this.context.currentTime] });
  stop.call(this, at);
};
