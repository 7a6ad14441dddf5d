// What the hub keeps of the operator, in sentences. It touches no DOM. docs/reference/people.md has the fields.

/**
 * @typedef {object} Kept
 * @property {?string} callsign
 * @property {?string} seen
 * @property {?string} lesson
 * @property {Record<string, number>} missed
 * @property {?object} [path]
 * @property {?object[]} [days]
 * @property {{id: string, callsign: string, protocol: string, until: ?string}[]} devices
 * @property {?{word: string, lasts_s: number}} pairing
 * @property {{title: string, number: number, is_only_host: boolean}[]} [hosts]
 * @property {{title: ?string, number: number, address: string, muted: boolean, sent_back: boolean, marks: number}[]} [guest_of]
 * @property {boolean} is_saved
 */

const MOST_SIGNS = 12;

/** @param {Kept} kept */
export function sentencesOf({ callsign, seen, lesson, missed, path, days, devices, hosts = [], guest_of: visits = [] }) {
  const signs = Object.keys(missed).sort((a, b) => missed[b] - missed[a]);
  const lines = [
    seen && `${callsign ? `Your callsign, ${callsign}, and the` : "The"} day of your last visit.`,
    lesson && `Your lesson: ${lesson}.`,
    (path || days?.length) && "Your progress: your place in the course, the days when you practised, your answers and your fist.",
    signs.length && `The signs that you miss: ${signs.slice(0, MOST_SIGNS).join(" ")}${signs.length > MOST_SIGNS ? " and more" : ""}`,
    devices.length && `Your paired ${devices.length > 1 ? "devices" : "device"}.`,
    ...hosts.map(({ title }) => `That you are a host of “${title}”.`),
    ...visits.map(({ title, number, address, muted, sent_back: isSentBack, marks }) => {
      const facts = [address && `your address, ${address}`, muted && "a mute", isSentBack && "that you were sent back", marks && "your marks"];
      return `In ${title ? `“${title}”` : `room ${number}`}: ${facts.filter(Boolean).join("; ")}.`;
    }),
  ].flatMap((line) => line || []);
  return lines.length ? lines : ["Nothing yet. It begins when you practise with a robot, host a room, pair a device or take your link."];
}

/** @param {Kept} kept */
export const lifetimeOf = ({ is_saved: isSaved }) =>
  isSaved ? "All this goes after a year without a visit. A room forgets your address after six hours." : "This hub saves nothing, so all this lasts only until the hub stops.";

/** @param {Kept} kept */
export function forgetQuestion({ hosts = [] }) {
  const alone = hosts.filter((room) => room.is_only_host).map(({ title }) => `“${title}”`);
  const warning = alone.length
    ? `You are the last host of ${alone.join(" and ")}. Unless someone has the host's link, only the hub's admin can give ${alone.length > 1 ? "those rooms" : "that room"} a new host.`
    : hosts.length > 0 && "You will no longer be a host.";
  return ["Have the hub forget you? This cannot be undone.", warning].filter(Boolean).join("\n\n");
}
