// Loads a part of the page when it is first used, so that nobody waits for what only some need.

import { button } from "../view/dom.js";
import { notify, notifyBriefly } from "../view/notices.js";

/** @typedef {"hosting" | "newRoom" | "invite" | "me" | "player" | "copy" | "learn" | "progress" | "walk" | "microphone" | "midi"} PartName */

/** @type {Record<PartName, string>} */
const MODULES = {
  hosting: "../host/hosting.js",
  newRoom: "../host/new_room.js",
  invite: "../view/invite.js",
  me: "../people/panel.js",
  player: "../recordings/player.js",
  copy: "../learning/copy_controls.js",
  learn: "../learning/learn.js",
  progress: "../learning/progress.js",
  walk: "../learning/walk.js",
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

  /** The part, or null if it cannot be had now. The operator is then told why. If the hub was away, a later call tries again. */
  load() {
    return (this.#loading ??= this.#fetch());
  }

  async #fetch() {
    // A browser may never try a failed import again. So first see that the file is to be had, from the hub or the cache.
    const status = await statusOf(this.url);
    const module = status === 200 && (await import(this.url).catch(() => null));
    if (module) return (this.part = this.start(module));
    if (status === 200 || status === 404) {
      offerReload(status === 200 ? "Part of this page did not arrive." : "The hub has been upgraded since this page was opened.");
    } else {
      this.#loading = null;
      notifyBriefly("The hub does not answer. Try again in a moment.");
    }
    return null;
  }
}

/**
 * Null if there is no answer.
 * @param {string} url
 */
async function statusOf(url) {
  try {
    const response = await fetch(url);
    await response.arrayBuffer(); // Only a whole file is kept for the import.
    return response.status;
  } catch {
    return null;
  }
}

/** @param {string} why */
function offerReload(why) {
  const line = notify("reload", `${why} Reload the page to go on.`);
  if (!line.querySelector("button")) line.append(" ", button("Reload", () => location.reload()));
}
