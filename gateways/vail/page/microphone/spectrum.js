// Measures short runs of samples: how much of one pitch they hold, and how much else.
// After hub/sound/key/spectrum.py. A phasor is [real, imaginary].

// Where voices, keyboards and coughs are looked for.
const BAND_STEP_HZ = 50;
const BAND_HZ = Array.from({ length: 31 }, (_, at) => 100 + at * BAND_STEP_HZ);
const TAU = 2 * Math.PI;
const bandProbes = new Map();

export const sizeOf = ([re, im]) => Math.sqrt(re * re + im * im);
export const angleOf = ([re, im]) => Math.atan2(im, re);
export const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
export const against = (one, [re, im]) => times(one, [re, -im]);
export const turnOf = (angle) => [Math.cos(angle), Math.sin(angle)];

/** Hann's. It sums to 2, so that a sine measures its own amplitude. */
const windowAt = (at, size) => ((1 - Math.cos((TAU * (at + 0.5)) / size)) * 2) / size;

export function probe(size, rate, hertz) {
  const part = (wave) => Float64Array.from({ length: size }, (_, at) => windowAt(at, size) * wave((-TAU * hertz * (at + 1 - size)) / rate));
  return [part(Math.cos), part(Math.sin)];
}

/** The amplitude of a probe's pitch in the last of these samples, and its phase at their end. */
export function measure([res, ims], samples) {
  let [re, im] = [0, 0];
  for (let at = 0, from = samples.length - res.length; at < res.length; at++) {
    re += res[at] * samples[from + at];
    im += ims[at] * samples[from + at];
  }
  return [re, im];
}

function powersOf(samples, rate, ignoredHz, widthHz) {
  const key = `${samples.length} ${rate}`;
  if (!bandProbes.has(key)) bandProbes.set(key, BAND_HZ.map((hertz) => probe(samples.length, rate, hertz)));
  return bandProbes.get(key).map((each, at) => (ignoredHz.some((hertz) => Math.abs(BAND_HZ[at] - hertz) < widthHz) ? 0 : sizeOf(measure(each, samples)) ** 2));
}

/** To within a hertz or two, from how far its phase turns in an eighth of the samples. */
export function strongestPitch(samples, rate, ignoredHz, leastHz, mostHz) {
  const lag = Math.floor(samples.length / 8);
  const size = samples.length - lag;
  const powers = powersOf(samples.subarray(lag), rate, ignoredHz, (2 * rate) / size).map((power, at) => (leastHz <= BAND_HZ[at] && BAND_HZ[at] <= mostHz ? power : 0));
  const place = powers.indexOf(Math.max(...powers));
  const [rough, itsProbe] = [BAND_HZ[place], bandProbes.get(`${size} ${rate}`)[place]];
  const turn = against(measure(itsProbe, samples), measure(itsProbe, samples.subarray(0, size)));
  return rough + (angleOf(against(turn, turnOf((TAU * rough * lag) / rate))) * rate) / (TAU * lag);
}

/** The power of all else, over that of a steady sine of this pitch. A buzzer's harmonics are left out, and so is what we are playing. */
export function impurity(samples, rate, hertz, ignoredHz, isBuzzer) {
  const size = samples.length;
  const [res, ims] = probe(size, rate, hertz);
  const [re, im] = measure([res, ims], samples);
  const rest = samples.map((sample, at) => sample - (re * res[at] + im * ims[at]) / windowAt(at, size));
  const harmonics = isBuzzer ? [2, 3, 4, 5, 6].map((k) => k * hertz) : [];
  const powers = powersOf(rest, rate, [...ignoredHz, ...harmonics], (1.8 * rate) / size);
  // A sine spreads over as many of the band's pitches as this.
  const spread = (1.5 * rate) / size / BAND_STEP_HZ;
  return powers.reduce((sum, power) => sum + power) / spread / (re * re + im * im + 1e-20);
}
