// A lesson for a walk: each item in Morse, a pause to think, its answer spoken, and the Morse again.

import { tonesOf } from "../key/text_tones.js";
import { call } from "../network/api.js";
import { save, soundOf } from "../recordings/downloads.js";
import { onClick, setText } from "../view/dom.js";
import { part, signsOf } from "./parts.js";

/** @import { Learning } from "./learn.js" */

/** @typedef {{title: string, wpm: number, overall_wpm: number, items: string[]}} Walk */

const [THINKING_MS, BETWEEN_WORDS_MS, BEFORE_REPEAT_MS, BETWEEN_ITEMS_MS] = [2000, 80, 400, 2800];
const [SAMPLES_PER_MS, MU] = [8, 255];

/** @param {Learning} learning */
export function bindWalk({ myRooms, prefs, latin }) {
  /** @type {?Walk} */
  let walk = null;
  let isBusy = false;
  const say = (/** @type {string} */ text) => setText(part("walk-result"), text);

  onClick("walk-answers", () => {
    const lines = [`${walk?.title}`, "", ...(walk?.items ?? []).map((item, at) => `${at + 1}. ${item}`), ""];
    save(new Blob([lines.join("\r\n")], { type: "text/plain;charset=utf-8" }), `${walk?.title}, answers.txt`);
  });

  return async () => {
    if (isBusy) return;
    isBusy = true;
    say("Making the sound…");
    try {
      const [drawn, spoken] = await Promise.all([call("GET", "me/walk", { secret: myRooms.pass }), fetchSpoken()]);
      save(await soundOf(layOut(drawn, spoken, latin, prefs.pitch)), `${drawn.title}.wav`);
      walk = drawn;
      part("walk-answers").hidden = false;
      say("It is in your downloads. A voice gives each answer after a pause.");
    } catch (error) {
      say(/** @type {Error} */ (error).message);
    } finally {
      isBusy = false;
    }
  };
}

/** @returns {Promise<Record<string, string>>} Each sign's name, as μ-law samples in base64. */
async function fetchSpoken() {
  const response = await fetch(new URL("spoken.json", import.meta.url)).catch(() => null);
  if (!response?.ok) throw new Error("The hub does not answer.");
  return response.json();
}

/**
 * @param {Walk} walk
 * @param {Record<string, string>} spoken
 * @param {Learning["latin"]} latin
 * @param {number} note
 */
function layOut({ items, wpm, overall_wpm: overall }, spoken, latin, note) {
  /** @type {{start: number, end: number, note?: number, samples?: Float32Array}[]} */
  const sounds = [];
  let at = BETWEEN_ITEMS_MS;
  const key = (/** @type {string[]} */ signs) => {
    const codes = signs.map((sign) => latin.spell(sign)?.[0][1] ?? "");
    const tones = tonesOf(codes, /** @type {any} */ (latin).dits, { wpm, overall });
    sounds.push(...tones.map(({ start, end }) => ({ start: at + start, end: at + end, note })));
    at += tones.at(-1)?.end ?? 0;
  };
  for (const signs of items.map(signsOf)) {
    key(signs);
    at += THINKING_MS;
    for (const samples of signs.map((sign) => expanded(spoken[sign]))) {
      sounds.push({ start: at, end: (at += samples.length / SAMPLES_PER_MS), samples });
      at += BETWEEN_WORDS_MS;
    }
    at += BEFORE_REPEAT_MS;
    key(signs);
    at += BETWEEN_ITEMS_MS;
  }
  return sounds;
}

/** @param {string} text */
function expanded(text) {
  return Float32Array.from(atob(text), (byte) => {
    const level = (byte.charCodeAt(0) - 128) / 127;
    return (Math.sign(level) * ((1 + MU) ** Math.abs(level) - 1)) / MU;
  });
}
