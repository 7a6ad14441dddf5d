// The Morse chart.

import { byId, element } from "./dom.js";

export function showChart({ texts, common }) {
  const rank = ([code, text]) => (text.startsWith("<") ? 2 : Number(!common.has(code)));
  const entries = [...texts].sort((a, b) => rank(a) - rank(b)).map(([code, text]) => {
    const marks = element("span", "marks", ...[...code].map((mark) => element("span", mark === "." ? "dit" : "dah")));
    marks.setAttribute("role", "img");
    marks.setAttribute("aria-label", [...code].map((mark) => (mark === "." ? "dit" : "dah")).join(" "));
    return element("li", text.length > 2 || code.length > 6 ? "wide" : "", element("b", "", text), marks);
  });
  byId("chart").replaceChildren(...entries);
}
