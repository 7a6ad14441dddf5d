// The Morse chart.

import { byId, element } from "./dom.js";

const MARKS = { ".": "dit", "-": "dah", ":": "space", "=": "long dah", "#": "very long dah" };

export function drawMarks(code) {
  const marks = element("span", "marks", ...[...code].map((mark) => element("span", MARKS[mark])));
  marks.setAttribute("role", "img");
  marks.setAttribute("aria-label", [...code].map((mark) => MARKS[mark]).join(code.match(/[:=#]/) ? ", " : " "));
  return marks;
}

export function showChart({ texts, common }) {
  const rank = ([code, text]) => (text.startsWith("<") ? 2 : Number(!common.has(code)));
  const entries = [...texts]
    .sort((a, b) => rank(a) - rank(b))
    .map(([code, text]) => element("li", text.length > 2 || code.length > 6 ? "wide" : "", element("b", "", text), drawMarks(code)));
  byId("chart").replaceChildren(...entries);
}
