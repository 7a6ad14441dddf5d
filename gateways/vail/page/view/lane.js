// One operator's lane: its tones scrolling by as they sound, and its text.

import { element, setText, colourByCarrier } from "./dom.js";
import { OVER_GAP_MS } from "../key/timing.js";
import { hertz } from "../audio/voices.js";

const PIXELS_PER_S = 90;
const KEPT_MS = 12_000;
const MOST_TONES = 2000;
const RESTYLE_MS = 500;
const SHOWN_SIGNS = 120;

export class Lane {
  tones = [];
  /** When its latest tone began, even if that is yet to come. */
  heardAt = -Infinity;
  #unread = [];
  #liveTone = null;
  #shift = 0; // Of the last tone that was read.
  #styledAt = -Infinity;
  #size = { width: 0, height: 0 };
  #colour = "";
  #fist;
  #name = element("bdi", "name");
  #speed = element("span", "");
  #code = element("span", "code");
  #pitch = element("span", "technical");
  #delay = element("span", "delay technical");
  #canvas = element("canvas", "");
  #copy = element("span", "");
  #mute;

  /** With no `id`, it is the operator's own. `mute` is a button from `Mutes`, if it has one. */
  constructor(id, mute, fist) {
    [this.#fist, this.#mute] = [fist, mute];
    const copy = element("p", "copy", this.#copy);
    const facts = element("p", "facts", this.#delay, element("span", "detail", this.#pitch, this.#speed), this.#code);
    this.node = colourByCarrier(element("li", "lane", this.#name, facts, this.#canvas, copy), id);
    if (mute) this.node.append(mute.node);
    this.#canvas.setAttribute("aria-hidden", "true");
    // Asking for a size in every frame would have the browser lay the page out once for each lane.
    new ResizeObserver(([{ contentRect }]) => {
      [this.#size, this.#styledAt] = [contentRect, -Infinity];
    }).observe(this.#canvas);
  }

  /** `name` is the callsign, told apart from any twin's. */
  describe(name, note) {
    setText(this.#name, name);
    this.#mute?.describe(name);
    Object.assign(this, { name, note });
  }

  isKeying(now) {
    return this.#allTones().some(([start, end]) => start <= now && now < end + OVER_GAP_MS);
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

  /** A tone is [start, end], as it sounds. If a third number follows, it was keyed so much earlier. */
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

  /** Returns the text of an over that has just ended, if any. */
  read(now, hidesText) {
    while (this.#unread[0]?.[1] <= now) {
      const [start, end, shift = 0] = this.#unread.shift();
      this.#fist.take(start - shift, end - shift);
      this.#shift = shift;
    }
    if (this.#liveTone?.[1] <= now) this.#liveTone = null;
    const coming = [this.#unread[0], this.#liveTone].filter(Boolean);
    this.#fist.silentUntil(Math.min(now - this.#shift, ...coming.map(([start, , shift = 0]) => start - shift)));
    this.tones = this.tones.filter((tone) => tone[1] > now - KEPT_MS);
    const { text } = this.#fist;
    const isKeying = this.isKeying(now);
    setText(this.#copy, hidesText ? "Copy it by ear" : text.slice(-SHOWN_SIGNS));
    this.node.classList.toggle("secret", hidesText);
    this.node.classList.toggle("keying", isKeying);
    setText(this.#pitch, `${Math.round(hertz(this.note))} Hz${text ? " · " : ""}`);
    setText(this.#speed, text ? `${Math.round(this.#fist.wpm)} WPM` : "");
    setText(this.#code, text && this.#fist.isAmerican ? "American" : "");
    if (!hidesText && (isKeying || !this.#fist.isAtRest)) return "";
    const over = this.#fist.takeText().trim();
    return hidesText ? "" : over;
  }

  draw(time) {
    const tones = this.#allTones();
    const scale = devicePixelRatio;
    const [width, height] = [Math.round(this.#size.width * scale), Math.round(this.#size.height * scale)];
    // An empty lane stands still, and is redrawn only in case its size or colour has changed.
    const isStale = performance.now() - this.#styledAt > RESTYLE_MS;
    if (!width || !(tones.length || isStale)) return;
    const canvas = this.#canvas;
    if (isStale) [this.#styledAt, this.#colour] = [performance.now(), getComputedStyle(canvas).color];
    const now = tones.length ? time : 0;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    const x = (at) => width - 2 * scale - ((now - at) / 1000) * PIXELS_PER_S * scale;
    pen.clearRect(0, 0, width, height);
    pen.fillStyle = this.#colour;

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
      const right = x(Math.min(end, now));
      if (start <= now && right > 0) pen.fillRect(x(start), height * 0.25, Math.max(right - x(start), scale), height * 0.5);
    }
  }

  #allTones() {
    return this.#liveTone ? [...this.tones, this.#liveTone] : this.tones;
  }
}
