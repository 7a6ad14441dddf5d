// The lanes of a room, or of a recording of one. When they do not all fit, the longest silent give way.

import { Lane } from "./lane.js";
import { layOut } from "./lane_layout.js";

export const OWN = "own";

const IDLE_MS = 180_000;
// A lane keeps its place through a pause, so that the others do not jump about.
const WANTED_MS = 8000;
const MOST_LANES = 64;

export class Timeline {
  #lanes = new Map();
  #box = { width: 0, height: 0 };

  /**
   * `newFist(id)` makes a decoder, and `now()` is the time that tones are given in. These may be left out:
   * `mutes`, `nameOf(id)`, `hidesText(id)`, `onOver(id, name, text)`, and `onKeying(lanes)`, which is
   * told often who is in an over.
   */
  constructor(list, parts) {
    Object.assign(this, { list, now: () => performance.now() }, parts);
    new ResizeObserver(([{ contentRect }]) => {
      const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
      this.#box = { width: contentRect.width / rem, height: contentRect.height / rem };
      this.#fit(this.now());
    }).observe(list.parentElement);
    const draw = () => {
      const now = this.now();
      for (const lane of this.#lanes.values()) lane.draw(now);
      requestAnimationFrame(draw);
    };
    draw();
    // Not with the drawing, which stops while the page is hidden.
    setInterval(() => this.read(), 100);
  }

  lane(id, callsign, note) {
    if (!this.#lanes.has(id)) {
      if (this.#lanes.size > MOST_LANES) this.#remove(this.#latestFirst().at(-1)[0]);
      const lane = new Lane(id === OWN ? null : id, id === OWN ? null : this.mutes?.button(id), this.newFist(id));
      lane.heardAt = this.now();
      this.#lanes.set(id, lane);
      this.list.append(lane.node);
      this.#fit(this.now());
    }
    const lane = this.#lanes.get(id);
    lane.describe(this.nameOf?.(id) ?? (callsign || "anonymous"), note);
    return lane;
  }

  /** Forget what has yet to sound. */
  cut(now) {
    for (const lane of this.#lanes.values()) lane.cut(now);
  }

  clear() {
    for (const id of this.#lanes.keys()) this.#remove(id);
  }

  read() {
    const now = this.now();
    for (const [id, lane] of this.#lanes) {
      const over = lane.read(now, this.hidesText?.(id) ?? false);
      if (over && id !== OWN) this.onOver?.(id, lane.name, over);
      if (id !== OWN && now - lane.heardAt > IDLE_MS) this.#remove(id);
    }
    this.#fit(now);
    this.onKeying?.(this.keyingLanes());
  }

  /** Of those who are in an over, each as [id, lane]. */
  keyingLanes() {
    const now = this.now();
    return [...this.#lanes].filter(([, lane]) => lane.isKeying(now));
  }

  #latestFirst() {
    const rank = ([id, lane]) => (id === OWN ? Number.MAX_VALUE : lane.heardAt);
    return [...this.#lanes].sort((a, b) => rank(b) - rank(a));
  }

  #fit(now) {
    const lanes = this.#latestFirst();
    const wanted = lanes.filter(([id, lane]) => id === OWN || now - lane.heardAt < WANTED_MS || lane.isKeying(now));
    const { size, columns, shown } = layOut(lanes.length, wanted.length, this.#box.width, this.#box.height);
    if (this.list.dataset.size !== size) this.list.dataset.size = size;
    this.list.style.setProperty("--columns", columns);
    [...new Set([...wanted, ...lanes])].forEach(([, { node }], place) => {
      if (node.hidden !== place >= shown) node.hidden = place >= shown;
    });
  }

  #remove(id) {
    this.#lanes.get(id).node.remove();
    this.#lanes.delete(id);
  }
}
