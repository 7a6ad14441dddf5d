// The operator's lines that the hub is not known to have had. A network can fail without a word.

import { button, element } from "../view/dom.js";
import { chatLine } from "./log.js";

/** @import { ChatLog, Line } from "./log.js" */

/**
 * @typedef {object} Unconfirmed
 * @property {string} text
 * @property {() => ?number} send It returns the line's stamp, or null if it could not be sent.
 * @property {() => boolean} isMuted Whether the hub will drop it.
 * @property {number} stamp
 * @property {number} sentAt Infinity once there is no more hope of it.
 * @property {?HTMLElement} node
 */

// A line's echo nearly always comes sooner, and then only that is shown.
const SHOWN_AFTER_MS = 700;

export class Outbox {
  /** @type {Set<Unconfirmed>} */
  #lines = new Set();
  #log;
  #prefs;

  /**
   * @param {ChatLog} log
   * @param {Record<string, any>} prefs
   */
  constructor(log, prefs) {
    this.#log = log;
    this.#prefs = prefs;
  }

  /**
   * False if it could not be sent, and so is still the caller's.
   * @param {string} text
   * @param {() => ?number} send
   * @param {() => boolean} isMuted
   */
  send(text, send, isMuted) {
    const stamp = send();
    if (stamp === null) return false;
    const line = { text, send, isMuted, stamp, sentAt: isMuted() ? Infinity : performance.now(), node: null };
    this.#lines.add(line);
    this.#log.showEnd();
    setTimeout(() => this.#lines.has(line) && this.#show(line), SHOWN_AFTER_MS);
    return true;
  }

  /**
   * It may be an echo, or be in the history that follows a lost connection.
   * @param {Line} heard
   */
  hear(heard) {
    for (const line of this.#lines) if (line.stamp === heard.Timestamp && line.text.trim() === heard.Text?.trim()) this.#forget(line);
  }

  /** @param {number} time The hub has had all that this connection sent before then. */
  arrived(time) {
    for (const line of this.#lines) if (line.sentAt < time) this.#forget(line);
  }

  /** A line is never sent again by itself, as the talk may have moved on. */
  connectionLost() {
    for (const line of this.#lines) {
      if (line.sentAt === Infinity) continue;
      line.sentAt = Infinity;
      this.#show(line);
    }
  }

  /** For when the room is left: the texts that were shown as not sent. */
  takeUnsent() {
    const texts = [...this.#lines].filter(({ node }) => node).map(({ text }) => text);
    for (const line of this.#lines) this.#forget(line);
    return texts;
  }

  /** @param {Unconfirmed} line */
  #show(line) {
    const node = chatLine(line.stamp, this.#prefs.callsign, line.text);
    const isLost = line.sentAt === Infinity;
    node.append(" ", element("span", "tag alarm", isLost ? "not sent" : "not sent yet"));
    if (isLost) node.append(" ", button("Send again", () => this.send(line.text, line.send, line.isMuted) && this.#forget(line)));
    line.node?.remove();
    line.node = this.#log.append(node);
  }

  /** @param {Unconfirmed} line */
  #forget(line) {
    line.node?.remove();
    this.#lines.delete(line);
  }
}
