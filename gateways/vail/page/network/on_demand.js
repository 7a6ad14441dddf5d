// Loads a part of the page when it is first used, so that nobody waits for what only some need.

import { button } from "../view/dom.js";
import { notify, notifyBriefly } from "../view/notices.js";

/** @typedef {"hosting" | "newRoom" | "invite" | "player" | "copy" | "microphone" | "midi"} PartName */

/** @type {Record<PartName, string>} */
const MODULES = {
  hosting: "../host/hosting.js",
  newRoom: "../host/new_room.js",
  invite: "../view/invite.js",
  player: "../recordings/player.js",
  copy: "../learning/copy_controls.js",
  microphone: "../microphone/microphone.js",
  midi: "../input/midi.js",
};

/** @template Part */
export class OnDemand {
  /** @type {?Part} Once it has been loaded. */
  part = null;
  /** @type {?Promise<?Part>} */
  #loading = null;

  /**
   * @param {PartName} name
   * @param {(module: any) => Part} start It is called once.
   */
  constructor(name, start) {
    this.url = new URL(MODULES[name], import.meta.url).href;
    this.start = start;
  }

  /** The part, or null if it cannot be had now. The operator is then told, and a later call tries again. */
  load() {
    return (this.#loading ??= this.#fetch());
  }

  async #fetch() {
    // A browser may never try a failed import again. So first see that the hub is there, and has these files.
    const response = await fetch(this.url, { method: "HEAD", cache: "no-store" }).catch(() => null);
    const isAway = !response || response.status >= 500; // A proxy answers so for a hub that is down.
    const module = response?.ok && (await import(this.url).catch(() => null));
    if (module) return (this.part = this.start(module));
    this.#loading = null;
    if (isAway) notifyBriefly("The hub does not answer. Try again in a moment.");
    else offerReload(response.ok ? "Part of this page did not arrive." : "The hub has been upgraded since this page was opened.");
    return null;
  }
}

/** @param {string} why */
function offerReload(why) {
  const line = notify("reload", `${why} Reload the page to go on.`);
  if (!line.querySelector("button")) line.append(" ", button("Reload", () => location.reload()));
}
