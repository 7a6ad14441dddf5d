// The Morse chart.

import { byId, element } from "./dom.js";

const MARKS = { ".": "dit", "-": "dah", ":": "space", "=": "long dah", "#": "very long dah" };

export function showChart({ texts, common }) {
  const rank = ([code, text]) => (text.startsWith("<") ? 2 : Number(!common.has(code)));
  const entries = [...texts].sort((a, b) => rank(a) - rank(b)).map(([code, text]) => {
    const marks = element("span", "marks", ...[...code].map((mark) => element("span", MARKS[mark])));
    marks.setAttribute("role", "img");
    marks.setAttribute("aria-label", [...code].map((mark) => MARKS[mark]).join(code.match(/[:=#]/) ? ", " : " "));
    return element("li", text.length > 2 || code.length > 6 ? "wide" : "", element("b", "", text), marks);
  });
  byId("chart").replaceChildren(...entries);
}
