// The Morse chart.

import { TEXTS } from "../decoder/morse.js";
import { byId, element } from "./dom.js";

export function showChart() {
  const entries = [...TEXTS].sort(([, a], [, b]) => (a.length > 1) - (b.length > 1)).map(([code, text]) => {
    const marks = element("span", "marks", ...[...code].map((mark) => element("span", mark === "." ? "dit" : "dah")));
    marks.setAttribute("role", "img");
    marks.setAttribute("aria-label", [...code].map((mark) => (mark === "." ? "dit" : "dah")).join(" "));
    return element("li", text.length > 1 || code.length > 6 ? "wide" : "", element("b", "", text), marks);
  });
  byId("chart").replaceChildren(...entries);
}
