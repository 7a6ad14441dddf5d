// The Morse chart.

import { tonesOf } from "../key/text_tones.js";
import { button, byId, element } from "./dom.js";

const MARKS = { ".": "dit", "-": "dah", ":": "space", "=": "long dah", "#": "very long dah" };
const [CHART, LEAD_S] = ["chart", 0.08];

export function drawMarks(code) {
  const marks = element("span", "marks", ...[...code].map((mark) => element("span", MARKS[mark])));
  marks.setAttribute("role", "img");
  marks.setAttribute("aria-label", [...code].map((mark) => MARKS[mark]).join(code.match(/[:=#]/) ? ", " : " "));
  return marks;
}

/** Nobody else hears it. The lead lets a sleeping loudspeaker wake. */
function play(code, dits, sound, { wpm, pitch }) {
  const at = sound.context.currentTime + LEAD_S;
  sound.silence(CHART);
  for (const { start, end } of tonesOf([code], dits, { wpm, overall: wpm })) sound.play(CHART, pitch, at + start / 1000, end - start);
}

export function showChart({ texts, common, dits }, sound, prefs) {
  const entryFor = (code, text) => {
    const pressed = button("", () => play(code, dits, sound, prefs));
    pressed.append(element("b", "", text), drawMarks(code));
    return element("li", text.length > 2 || code.length > 6 ? "wide" : "", pressed);
  };
  const rank = ([code, text]) => (text.startsWith("<") ? 2 : Number(!common.has(code)));
  const entries = [...texts]
    .sort((a, b) => rank(a) - rank(b))
    .map(([code, text]) => entryFor(code, text));
  byId("chart").replaceChildren(...entries);
}
