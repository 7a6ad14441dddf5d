// Signs in, and keeps the chosen view up to date.

import { Api } from "./api.js";
import { askAbout, askForAnyone, bindDialog } from "./orders.js";
import { byId, say, showRows } from "./rows.js";
import { VIEWS } from "./views.js";

const POLL_MS = 500;
const MOST_ROWS = 200;
const NO_DATA = "This hub has no --data folder, so a restart forgets these.";
const tabs = [...document.querySelectorAll("[data-view]")];

let api = null;
let view = { name: "members" };
let latest = 0; // An answer to an earlier question is not shown.
let timer = null;

const act = {
  moderate: askAbout,
  show(name, room) {
    view = { name, room };
    for (const tab of tabs) tab.setAttribute("aria-current", tab.dataset.view === (room === undefined ? name : "rooms"));
    byId("add").hidden = name !== "bans";
    byId("filter").value = "";
    byId("rows").replaceChildren();
    say(byId("result"), "");
    refresh();
  },
  run: (method, path, done) => send(method, path, null, done).catch((error) => say(byId("result"), error.message)),
};

async function send(method, path, body, done) {
  await api.call(method, path, body);
  say(byId("result"), done);
  refresh();
}

async function refresh() {
  clearTimeout(timer);
  const asked = ++latest;
  if (!api) return;
  try {
    if (!document.hidden) {
      const hub = await api.call("GET", "hub"); // By itself, so that a wrong token is one guess.
      const shown = await VIEWS[view.name](api, act, view.room);
      if (asked === latest) draw(hub, shown);
    }
  } catch (error) {
    if (asked !== latest) return;
    if (error.status === 401 || byId("desk").hidden) signOut();
    say(byId("trouble"), error.message);
  }
  if (asked === latest) timer = setTimeout(refresh, POLL_MS);
}

function draw(hub, { title, rows, none }) {
  const wanted = byId("filter").value.trim().toLowerCase();
  const matching = rows.filter((row) => [row.title, row.text, ...(row.tags ?? []), ...row.details].some((each) => each && each.toLowerCase().includes(wanted)));
  showDesk(true);
  say(byId("hub-name"), hub.name);
  say(byId("trouble"), hub.trouble ? `Nothing is being saved: ${hub.trouble}.` : "");
  say(byId("title"), title);
  showRows(byId("rows"), matching.slice(0, MOST_ROWS));
  const notes = [
    !rows.length && none,
    rows.length > 0 && !matching.length && "Nothing matches the filter.",
    matching.length > MOST_ROWS && `${matching.length - MOST_ROWS} more are not shown. Use the filter.`,
    view.name === "bans" && !hub.has_data && NO_DATA,
  ];
  say(byId("footnote"), notes.filter(Boolean).join(" "));
}

function showDesk(isShown) {
  byId("desk").hidden = byId("leave").hidden = !isShown;
  byId("entry").hidden = isShown;
}

function signOut() {
  api = null;
  latest++;
  byId("dialog").close();
  byId("rows").replaceChildren();
  showDesk(false);
  byId("token").focus();
}

byId("entry").addEventListener("submit", (event) => {
  event.preventDefault();
  api = new Api(byId("token").value.trim().replace(/[^!-~]/g, "?")); // A header holds only ASCII.
  event.target.reset();
  act.show("members");
});
for (const tab of tabs) tab.addEventListener("click", () => act.show(tab.dataset.view));
byId("leave").addEventListener("click", signOut);
byId("add").addEventListener("click", askForAnyone);
byId("filter").addEventListener("input", refresh);
byId("unencrypted").hidden = isSecureContext;
bindDialog(send);
