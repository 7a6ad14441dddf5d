// Opening a person's link makes this browser that person.

import { call } from "../network/api.js";
import { button } from "../view/dom.js";
import { notify, notifyBriefly } from "../view/notices.js";
import { isMadeUp } from "../view/prefs.js";
import { isWhole } from "./own_link.js";

/** @import { Kept } from "./kept.js" */
/** @import { Own } from "./own_standing.js" */

/**
 * @param {string} pass
 * @param {Own} own
 */
export async function become(pass, own) {
  const { prefs, myRooms } = own;
  notify("own link", "");
  if (pass === myRooms.pass) return notifyBriefly("That is the link that this browser has already.");
  if (!isWhole(pass)) return notifyBriefly("That link is cut off, so nothing has changed. Copy all of it, and open it again.");
  /** @type {Kept[]} */
  let answers;
  try {
    answers = await Promise.all([pass, myRooms.pass].map((secret) => call("GET", "me", { secret })));
  } catch (error) {
    const line = notify("own link", `Your link could not be opened. ${/** @type {Error} */ (error).message}`);
    return line.append(" ", button("Try again", () => become(pass, own)));
  }
  const [{ callsign, lesson }, present] = answers;
  const isSomeone = present.seen || present.guest_of?.length || myRooms.hasAny || prefs.lesson || !isMadeUp(prefs.callsign);
  const unknown = "The hub keeps nothing for this link. It may be an old one.";
  const question = `This browser is ${prefs.callsign} now. ${callsign ? `Make it ${callsign} instead?` : `${unknown} Use it all the same?`}`;
  if (isSomeone && !confirm(`${question}\n\nTo come back as ${prefs.callsign}, you will need that person's own link.`)) return;

  own.leave(); // First, so that the new callsign is not given to the old person.
  myRooms.usePass(pass);
  prefs.set("lesson", lesson ?? "");
  prefs.set("knowsOwnLink", true);
  if (callsign) prefs.set("callsign", callsign);
  own.enterRoom();
  notifyBriefly(callsign ? `This browser is now ${callsign}.` : unknown);
}
