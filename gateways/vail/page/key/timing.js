// The lengths of Morse, in milliseconds.

/** A silence this long ends an over. */
export const OVER_GAP_MS = 2000;
/** A contact that closes again within this long never opened: it bounced. */
export const BOUNCE_MS = 10;
/** After a stall this long, keying goes on from now, and does not make up for lost time. */
export const STALL_MS = 500;

export const ditMs = ({ wpm }) => 1200 / wpm;

export const elementMs = (element, prefs) => toneMs(element === "dit" ? 1 : 3, prefs);

/** A tone of so many dits, and its period: the tone and the gap after it. Weight moves time between the two. */
export function toneMs(dits, prefs) {
  return { tone: (dits + (prefs.weight - 50) / 50) * ditMs(prefs), period: (dits + 1) * ditMs(prefs) };
}

/** The unit of the gaps between letters and words. PARIS is 31 dits of letters, and 19 of these. */
export function spaceMs(prefs) {
  return (50 * ditMs({ wpm: Math.min(prefs.overall, prefs.wpm) }) - 31 * ditMs(prefs)) / 19;
}
