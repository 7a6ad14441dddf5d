// The panel behind the operator's callsign: their link, their devices, and what the hub keeps of them.

import { Alphabet } from "../decoder/alphabet.js";
import { call } from "../network/api.js";
import { drawMarks } from "../view/chart.js";
import { copy } from "../view/clipboard.js";
import { button, byId, element, onClick, onSubmit, setText, syncList } from "../view/dom.js";
import { drawQr, isOnlyForThisComputer, pageUrl } from "../view/invite.js";
import { roomHash } from "../view/lists.js";
import { deviceOf } from "../view/members.js";
import { become } from "./become.js";
import { forgetQuestion, lifetimeOf, sentencesOf } from "./kept.js";
import { ownHash, passIn } from "./own_link.js";

/** @import { Kept } from "./kept.js" */
/** @import { Own } from "./own_standing.js" */

const WHILE_PAIRING_MS = 2000;
const NEW_LINK = "Make a new link? The old one stops working, and your other devices will need the new one.";

const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (byId(id));
const dialog = /** @type {HTMLDialogElement} */ (part("me"));
const say = (/** @type {string} */ text) => setText(part("me-result"), text);

export class OwnPanel {
  /** @type {?Kept} */
  #kept = null;
  #asked = 0; // An answer to an earlier question is not shown.
  #timer = 0;

  /**
   * @param {Own} own
   * @param {any} alphabets The hub's table of them.
   */
  constructor(own, alphabets) {
    this.own = own;
    this.latin = new Alphabet(alphabets, "latin");
    this.#onPress("copy-my-link", async (pressed) => void (await Promise.all([copy(this.#link, pressed), this.#noteLinkTaken()])));
    this.#onPress("show-my-link", () => this.#showLink());
    this.#onPress("new-link", () => this.#makeNewLink());
    this.#onPress("pair", () => this.#ask("POST", "/pairing"));
    this.#onPress("forget-me", () => this.#forget());
    onSubmit("other-link-form", () => this.#openOtherLink());
    dialog.addEventListener("close", () => {
      clearTimeout(this.#timer);
      hideLink();
    });
  }

  open() {
    setText(part("me-title"), this.own.prefs.callsign);
    say("");
    this.#show(null);
    if (!dialog.open) dialog.showModal();
    this.#refresh();
  }

  /** @param {string} pass */
  become(pass) {
    return become(pass, this.own);
  }

  get #link() {
    return pageUrl(ownHash(this.own.myRooms.pass));
  }

  /**
   * A second press does nothing until the first is done.
   * @param {string} id
   * @param {(pressed: HTMLElement) => Promise<unknown>} act
   */
  #onPress(id, act) {
    let isBusy = false;
    onClick(id, async () => {
      if (isBusy) return;
      isBusy = true;
      say("");
      await act(part(id)).catch((error) => say(error.message));
      isBusy = false;
    });
  }

  /**
   * @param {string} method
   * @param {string} [path]
   * @param {object} [body]
   * @returns {Promise<Kept>}
   */
  async #ask(method, path = "", body = undefined) {
    const asked = ++this.#asked;
    const kept = await call(method, `me${path}`, { secret: this.own.myRooms.pass, body });
    if (asked === this.#asked) this.#show(kept);
    return kept;
  }

  async #refresh() {
    const before = this.#kept;
    try {
      const { pairing, devices } = await this.#ask("GET");
      if (!before?.pairing || pairing) return;
      say(JSON.stringify(devices) === JSON.stringify(before.devices) ? "The word has run out. Press Pair a device for a new one." : "The device is paired.");
    } catch (error) {
      say(/** @type {Error} */ (error).message);
      this.#show(before);
    }
  }

  /** @param {?Kept} kept */
  #show(kept) {
    this.#kept = kept;
    clearTimeout(this.#timer);
    if (kept?.pairing && dialog.open) this.#timer = setTimeout(() => this.#refresh(), WHILE_PAIRING_MS);
    part("pairing").hidden = !kept?.pairing;
    this.#showWord(kept?.pairing?.word ?? "");
    part("kept").replaceChildren(...(kept ? sentencesOf(kept) : []).map((line) => element("li", "", line)));
    setText(part("kept-for"), kept ? lifetimeOf(kept) : "");
    const unpair = (/** @type {string} */ id) => this.#ask("DELETE", `/devices/${id}`).catch((error) => say(error.message));
    const make = (/** @type {Kept["devices"][0]} */ { id, callsign }) => element("li", "", element("bdi", ""), button("Unpair", () => unpair(id), `Unpair ${callsign}`));
    syncList(part("devices"), kept?.devices ?? [], make, (/** @type {HTMLElement} */ row, /** @type {Kept["devices"][0]} */ { callsign, protocol, until }) =>
      setText(row.firstChild, [callsign, deviceOf(protocol), until && "for today"].filter(Boolean).join(" · ")),
    );
  }

  /**
   * With its code, as a learner may not know these letters yet.
   * @param {string} word
   */
  #showWord(word) {
    if (part("pairing-word").textContent === word) return;
    setText(part("pairing-word"), word);
    const letters = [...word].flatMap((letter) => this.latin.spell(letter) ?? []);
    part("pairing-code").replaceChildren(...letters.map(([letter, code]) => element("span", "", letter, drawMarks(code))));
    if (word) part("pairing").scrollIntoView({ block: "nearest" });
  }

  /** The hub must have the callsign, for the device that opens the link. */
  async #noteLinkTaken() {
    await this.#ask("PATCH", "", { callsign: this.own.prefs.callsign });
    this.own.prefs.set("knowsOwnLink", true);
  }

  /** Only when asked, as a screen is often shared. */
  async #showLink() {
    const link = this.#link;
    const [noted, drawn] = await Promise.allSettled([this.#noteLinkTaken(), call("POST", "invitation", { body: { link } })]);
    if (!dialog.open || link !== this.#link) return;
    // The link is still worth having if the hub is full, or away.
    if (!this.own.state.now.you?.pass_ended) {
      setText(part("my-link"), link);
      drawQr(part("my-qr"), drawn.status === "fulfilled" && drawn.value.qr);
      part("my-link-shown").hidden = false;
      part("my-link-warning").hidden = !isOnlyForThisComputer();
    }
    if (noted.status === "rejected") throw noted.reason;
  }

  async #makeNewLink() {
    if (!confirm(NEW_LINK)) return;
    const { pass } = await call("POST", "me/pass", { secret: this.own.myRooms.pass });
    this.own.myRooms.usePass(pass);
    this.own.enterRoom();
    hideLink();
    await this.#showLink();
    say("This is your new link. The old one no longer works.");
  }

  async #forget() {
    const { prefs, myRooms, state } = this.own;
    if (!confirm(forgetQuestion(await this.#ask("GET")))) return;
    this.own.leave(); // A room that we stayed in would get to know us again at once.
    try {
      await call("DELETE", "me", { secret: myRooms.pass });
      myRooms.forgetAll();
      prefs.set("lesson", "");
      prefs.set("knowsOwnLink", false);
      if (state.now.isHosted) history.replaceState(null, "", roomHash("General", false));
    } finally {
      this.own.enterRoom();
    }
    hideLink();
    await this.#ask("GET");
    say("The hub has forgotten you.");
  }

  #openOtherLink() {
    const box = /** @type {HTMLInputElement} */ (part("other-link"));
    const pass = passIn(box.value);
    if (pass === null) return say("That is not a person's link. One has #me= in it.");
    box.value = "";
    dialog.close();
    this.become(pass);
  }
}

function hideLink() {
  part("my-link-shown").hidden = true;
  setText(part("my-link"), "");
}
