// Keeps what the loudspeaker plays away from the pitch that the microphone is listening for.
// After hub/sound/avoidance.py, which gives the reasons.

import { hertz } from "../audio/voices.js";

const [CLEAR_HZ, HARMONIC_HZ, SPREAD] = [200, 60, 4];

const lowestClearNote = (microphoneHz) => Math.ceil(69 + 12 * Math.log2((microphoneHz + CLEAR_HZ) / 440));

export function noteToPlay(note, microphoneHz) {
  if (microphoneHz === null) return note;
  const isNear = Math.abs(hertz(note) - microphoneHz) < CLEAR_HZ || [2, 3].some((k) => Math.abs(k * hertz(note) - microphoneHz) < HARMONIC_HZ);
  return isNear ? lowestClearNote(microphoneHz) + (note % SPREAD) : note;
}

export const noteToAnnounce = (note, microphoneHz) => (microphoneHz === null ? note : Math.max(note, lowestClearNote(microphoneHz)));
