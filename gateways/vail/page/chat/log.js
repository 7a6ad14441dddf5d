// The room's chat. It outlasts a lost connection, and follows new lines unless the reader has scrolled back.

import { byId, element } from "../view/dom.js";

/** @typedef {{Timestamp: number, Callsign?: string, Text?: string, Carrier?: number}} Line */

const MOST_LINES = 300;
const NEAR_END_PX = 20;

/** @param {Line} line */
const idOf = (line) => `${line.Timestamp} ${line.Callsign ?? ""}`;

export class ChatLog {
  #log = /** @type {HTMLElement} */ (byId("chat"));
  /** @type {Map<Element, {line: Line, isPublic: boolean}>} A notice from the hub is not public, and is in no history. */
  #lines = new Map();
  /** @type {?Set<Element>} While the hub sends its history: the lines that were in it. */
  #replayed = null;
  #isFollowing = true;
  #top = 0;

  constructor() {
    const log = this.#log;
    // Only the reader scrolls up. A log that has shrunk is off its end too, and must go on following.
    log.addEventListener("scroll", () => {
      if (log.scrollHeight - log.scrollTop - log.clientHeight < NEAR_END_PX) this.#isFollowing = true;
      else if (log.scrollTop < this.#top) this.#isFollowing = false;
      this.#top = log.scrollTop;
    });
    new ResizeObserver(() => this.#follow()).observe(log);
  }

  /**
   * True if the line has only just been said.
   * @param {Line} line
   */
  add(line) {
    const isSame = (/** @type {Element} */ node) => {
      const known = this.#lines.get(node)?.line;
      return known && idOf(known) === idOf(line) && known.Text === line.Text && !this.#replayed?.has(node);
    };
    const known = line.Carrier ? undefined : [...this.#log.children].find(isSame);
    const node = known ?? this.append(chatLine(line.Timestamp, line.Callsign, line.Text));
    this.#lines.set(node, { line, isPublic: Boolean(line.Carrier || known) });
    this.#replayed?.add(node);
    return Boolean(line.Carrier) || (!known && !this.#replayed);
  }

  /** @param {HTMLElement} node */
  append(node) {
    this.#log.append(node);
    if (this.#log.children.length > MOST_LINES) this.#remove(this.#log.children[0]);
    this.#follow();
    return node;
  }

  /** @param {Line} line */
  delete(line) {
    const [node] = [...this.#lines].find(([, known]) => idOf(known.line) === idOf(line)) ?? [];
    if (node) this.#remove(node);
  }

  beginHistory() {
    this.#replayed = new Set();
  }

  /** A line that the history has skipped was deleted while we were away. */
  endHistory() {
    const [replayed, nodes] = [this.#replayed, [...this.#log.children]];
    this.#replayed = null;
    const first = nodes.findIndex((node) => replayed?.has(node));
    for (const node of first < 0 ? [] : nodes.slice(first)) if (!replayed?.has(node) && this.#lines.get(node)?.isPublic) this.#remove(node);
  }

  clear() {
    this.#log.replaceChildren();
    this.#lines.clear();
    this.showEnd();
  }

  showEnd() {
    this.#isFollowing = true;
    this.#follow();
  }

  #follow() {
    if (!this.#isFollowing) return;
    this.#log.scrollTop = this.#log.scrollHeight;
    this.#top = this.#log.scrollTop;
  }

  /** @param {Element} node */
  #remove(node) {
    node.remove();
    this.#lines.delete(node);
  }
}

/**
 * @param {number} stamp
 * @param {string} [callsign]
 * @param {string} [text]
 * @returns {HTMLElement}
 */
export function chatLine(stamp, callsign, text) {
  const time = new Date(stamp).toTimeString().slice(0, 5);
  return element("p", "", element("span", "detail", time), " ", element("bdi", "name", callsign || "anonymous"), " ", element("bdi", "", text));
}
