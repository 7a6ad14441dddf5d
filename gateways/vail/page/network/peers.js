// This hub, its peers and its links, from the public status.

import { byId, element } from "../view/dom.js";
import { redrawList } from "../view/lists.js";

const EVERY_MS = 3000;

export async function watchPeers(onStatus) {
  if (!document.hidden) {
    const request = new AbortController(); // Safari 15 has no AbortSignal.timeout.
    setTimeout(() => request.abort(), EVERY_MS);
    try {
      const response = await fetch("api/status", { signal: request.signal });
      const status = await response.json();
      show(status);
      onStatus(status);
    } catch {
      redrawList(byId("peers"), ["The hub does not answer."], (text) => element("li", "detail", text));
    }
  }
  setTimeout(watchPeers, EVERY_MS, onStatus);
}

function show({ name, version, gateways, peers }) {
  const parts = [
    ["name", name],
    ["detail", `this hub · vailhub ${version} · ${gateways.join(", ")}`],
  ];
  redrawList(byId("own-hub"), parts, ([kind, text]) => element("bdi", kind, text));
  redrawList(byId("peers"), peers.length ? peers : [null], (peer) => {
    if (!peer) return element("li", "detail", "No peers or links.");
    const facts = [
      peer.state,
      peer.round_trip_ms !== null && `${peer.round_trip_ms.toFixed(1)} ms`,
      peer.verification && `verification: ${peer.verification}`,
      peer.room && `room ${peer.room}`,
      peer.features.join(" "),
    ];
    const row = element(
      "li",
      "",
      element("span", "lamp"),
      element("bdi", "name", peer.name),
      element("span", "tag", peer.room ? `${peer.protocol} link` : peer.protocol),
      element("bdi", "detail", facts.filter(Boolean).join(" · ")),
    );
    row.dataset.state = peer.state;
    return row;
  });
}
