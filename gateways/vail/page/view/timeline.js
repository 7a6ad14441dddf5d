// A lane for each carrier: its tones scrolling by as they sound, and its text beneath.

import { element, setText, colourByCarrier } from "./dom.js";
import { OVER_GAP_MS } from "../key/timing.js";
import { hertz } from "../audio/voices.js";

export const OWN = "own";

const PIXELS_PER_S = 90;
const KEPT_MS = 12_000;
const IDLE_MS = 180_000;
const MOST_LANES = 12;
const MOST_TONES = 2000;

class Lane {
  tones = [];
  #unread = [];
  #liveTone = null;
  #drawnAt = -Infinity;
  #fist;
  #name = element("bdi", "name");
  #detail = element("span", "detail");
  #delay = element("span", "delay");
  #canvas = element("canvas", "");
  #copy = element("span", "");
  #mute;

  constructor(id, mutes, fist) {
    this.#fist = fist;
    const copy = element("p", "copy", this.#copy);
    const facts = element("p", "facts", this.#delay, this.#detail);
    this.node = colourByCarrier(element("li", "lane", this.#name, facts, this.#canvas, copy), id === OWN ? null : id);
    this.#mute = id === OWN ? null : mutes.button(id);
    if (this.#mute) this.node.append(this.#mute.node);
    this.#canvas.setAttribute("aria-hidden", "true");
    this.heardAt = performance.now();
  }

  describe(callsign, note) {
    setText(this.#name, callsign || "anonymous");
    this.#mute?.describe(callsign);
    Object.assign(this, { callsign, note });
  }

  isKeying(now) {
    const tones = this.#liveTone ? [...this.tones, this.#liveTone] : this.tones;
    return tones.some(([start, end]) => start <= now && now < end + OVER_GAP_MS);
  }

  showDelay(ms, isLive) {
    setText(this.#delay, `${isLive ? "live" : "whole tones"} · ${Math.round(ms)} ms`);
    this.#delay.classList.toggle("live", isLive);
  }

  /** A live tone is drawn, and is no silence, but only whole tones are read. */
  showLiveTone(tone) {
    this.#liveTone = tone;
    if (tone) this.heardAt = tone[0];
  }

  /** A tone is [start, end]. */
  add(tone) {
    if (this.tones.length >= MOST_TONES) return;
    this.heardAt = tone[0];
    this.tones.push(tone);
    this.#unread.push(tone);
    this.#unread.sort((a, b) => a[0] - b[0]);
  }

  cut(now) {
    this.#liveTone = null;
    this.tones = this.tones.filter((tone) => tone[0] <= now);
    this.#unread = this.#unread.filter((tone) => tone[0] <= now);
  }

  read(now, hidesText) {
    while (this.#unread[0]?.[1] <= now) this.#fist.take(...this.#unread.shift());
    if (this.#liveTone?.[1] <= now) this.#liveTone = null;
    this.#fist.silentUntil(Math.min(now, this.#unread[0]?.[0] ?? now, this.#liveTone?.[0] ?? now));
    this.tones = this.tones.filter((tone) => tone[1] > now - KEPT_MS);
    const { text } = this.#fist;
    setText(this.#copy, hidesText ? "Copy it by ear" : text);
    this.node.classList.toggle("secret", hidesText);
    const speed = text ? ` · ${Math.round(this.#fist.wpm)} WPM` : "";
    setText(this.#detail, `${Math.round(hertz(this.note))} Hz${speed}`);
  }

  draw(time) {
    const tones = this.#liveTone ? [...this.tones, this.#liveTone] : this.tones;
    // An empty lane stands still, and is redrawn only in case its size or colour has changed.
    if (!tones.length && time - this.#drawnAt < 500) return;
    this.#drawnAt = time;
    const now = tones.length ? time : 0;
    const canvas = this.#canvas;
    const scale = devicePixelRatio;
    const width = Math.round(canvas.clientWidth * scale);
    const height = Math.round(canvas.clientHeight * scale);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    const x = (at) => width - 2 * scale - ((now - at) / 1000) * PIXELS_PER_S * scale;
    pen.clearRect(0, 0, width, height);
    pen.fillStyle = getComputedStyle(canvas).color;

    pen.globalAlpha = 0.2;
    pen.fillRect(0, Math.round(height / 2), width, scale);
    for (let second = Math.floor(now / 1000) * 1000; x(second) > 0; second -= 1000) {
      pen.fillRect(x(second), height * 0.35, scale, height * 0.3);
    }
    const sounding = tones.some(([start, end]) => start <= now && now < end);
    pen.globalAlpha = sounding ? 1 : 0.35;
    pen.fillRect(x(now), 0, 2 * scale, height);

    pen.globalAlpha = 1;
    for (const [start, end] of tones) {
      const length = Math.max(x(Math.min(end, now)) - x(start), scale);
      if (start <= now) pen.fillRect(x(start), height * 0.25, length, height * 0.5);
    }
  }
}

export class Timeline {
  #lanes = new Map();

  /** `newFist()` makes a decoder. `onKeying(callsigns)` is told often who else is in an over. */
  constructor(list, mutes, robots, newFist, onKeying) {
    Object.assign(this, { list, mutes, robots, newFist, onKeying });
    const draw = () => {
      for (const lane of this.#lanes.values()) lane.draw(performance.now());
      requestAnimationFrame(draw);
    };
    draw();
    // Not with the drawing, which stops while the page is hidden.
    setInterval(() => this.#read(performance.now()), 100);
  }

  lane(id, callsign, note) {
    if (!this.#lanes.has(id)) {
      const others = [...this.#lanes].filter(([key]) => key !== OWN);
      if (others.length >= MOST_LANES) {
        this.#remove(others.sort((a, b) => a[1].heardAt - b[1].heardAt)[0][0]);
      }
      this.#lanes.set(id, new Lane(id, this.mutes, this.newFist()));
      this.list.append(this.#lanes.get(id).node);
    }
    this.#lanes.get(id).describe(callsign, note);
    return this.#lanes.get(id);
  }

  /** Forget what has yet to sound. */
  cut(now) {
    for (const lane of this.#lanes.values()) lane.cut(now);
  }

  clear() {
    for (const id of this.#lanes.keys()) this.#remove(id);
  }

  #read(now) {
    for (const [id, lane] of this.#lanes) {
      if (id !== OWN && now - lane.heardAt > IDLE_MS) this.#remove(id);
      else lane.read(now, this.robots.hidesText(id));
    }
    const heard = [...this.#lanes].filter(([id, lane]) => id !== OWN && lane.isKeying(now) && !this.mutes.has(id, lane.callsign));
    this.onKeying(heard.map(([, lane]) => lane.callsign || "anonymous"));
  }

  #remove(id) {
    this.#lanes.get(id).node.remove();
    this.#lanes.delete(id);
  }
}
