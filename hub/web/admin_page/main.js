// Signs in, and keeps the chosen view up to date.

import { Api } from "./api.js";
import { openForMember, openForAnyone, bindDialog } from "./action_dialog.js";
import { endSessions, forgetSession, keepSession, savedSession } from "./session.js";
import { byId, setText, showRows } from "./rows.js";
import { VIEWS } from "./views.js";

const POLL_MS = 500;
const MOST_ROWS = 200;
const NO_DATA = "This hub has no --data folder, so a restart forgets these.";
const day = (time) => new Date(time).toLocaleDateString(undefined, { dateStyle: "long" });
const tabs = [...document.querySelectorAll("[data-view]")];

let api = null;
let hasToken = false; // After a reload there is only a session.
let view = { name: "members" };
let latest = 0; // An answer to an earlier question is not shown.
let timer = null;

const act = {
  moderate: openForMember,
  show(name, room) {
    view = { name, room };
    for (const tab of tabs) tab.setAttribute("aria-current", tab.dataset.view === (room === undefined ? name : "rooms"));
    byId("add").hidden = name !== "bans";
    byId("filter").value = "";
    byId("rows").replaceChildren();
    setText(byId("result"), "");
    refresh();
  },
  async newHostLink({ number, title }) {
    if (!confirm("Make a new host's link for this room? The old one stops working, and everyone who hosts the room now needs the new one.")) return;
    try {
      const { host_key: key } = await api.call("POST", `hosted/${number}/host_key`);
      setText(byId("host-link-room"), title);
      byId("host-link").value = new URL(`.#room=${number}&host=${key}`, location.href).href;
      byId("host-link-dialog").showModal();
      byId("host-link").select();
    } catch (error) {
      setText(byId("result"), error.message);
    }
  },
  run: (method, path, done) => send(method, path, null, done).catch((error) => setText(byId("result"), error.message)),
};

async function send(method, path, body, done) {
  const { still_holds: stillHolds } = await api.call(method, path, body);
  setText(byId("result"), stillHolds ? `${done} But another entry in this list still covers them.` : done);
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
      if (asked === latest && hasToken) keepSession(api);
    }
  } catch (error) {
    if (asked !== latest) return;
    if (error.status === 401 || (hasToken && byId("signed-in").hidden)) signOut();
    setText(byId("trouble"), error.message);
  }
  if (asked === latest) timer = setTimeout(refresh, POLL_MS);
}

function draw(hub, { title, rows, none }) {
  const wanted = byId("filter").value.trim().toLowerCase();
  const matching = rows.filter((row) => [row.title, row.text, ...(row.tags ?? []), ...row.details].some((each) => each && each.toLowerCase().includes(wanted)));
  showSignedIn(true);
  setText(byId("hub-name"), hub.name);
  byId("hosted-tab").hidden = !hub.has_hosted_rooms;
  const troubles = [hub.trouble && `Nothing is being saved: ${hub.trouble}.`, certificateTrouble(hub.certificate), ...(hub.warnings ?? [])];
  setText(byId("trouble"), troubles.filter(Boolean).join(" "));
  setText(byId("title"), title);
  showRows(byId("rows"), matching.slice(0, MOST_ROWS));
  const notes = [
    !rows.length && none,
    rows.length > 0 && !matching.length && "Nothing matches the filter.",
    matching.length > MOST_ROWS && `${matching.length - MOST_ROWS} more are not shown. Use the filter.`,
    view.name === "peers" && hub.certificate?.expires && `The certificate for ${hub.certificate.name} lasts until ${day(hub.certificate.expires)}.`,
    view.name === "bans" && !hub.has_data && NO_DATA,
  ];
  setText(byId("footnote"), notes.filter(Boolean).join(" "));
}

function certificateTrouble(certificate) {
  if (!certificate?.trouble) return "";
  if (!certificate.expires) return `The hub has no certificate yet: ${certificate.trouble}. It keeps trying.`;
  return `The certificate could not be renewed: ${certificate.trouble}. The old one ends on ${day(certificate.expires)}.`;
}

function showSignedIn(isShown) {
  byId("signed-in").hidden = byId("leave").hidden = !isShown;
  byId("sign-in").hidden = isShown;
}

function signOut() {
  api = null;
  forgetSession();
  latest++;
  byId("dialog").close();
  byId("host-link-dialog").close();
  byId("rows").replaceChildren();
  showSignedIn(false);
  byId("token").focus();
}

/** This tab is signed out in any case. It says so if the hub could not end its sessions. */
async function leave() {
  const ending = endSessions(api);
  signOut();
  setText(byId("trouble"), "");
  await ending.catch((error) => setText(byId("trouble"), `This tab is signed out, but the hub has not confirmed it. ${error.message}`));
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  api = new Api(byId("token").value.trim().replace(/[^!-~]/g, "?")); // A header holds only ASCII.
  hasToken = true;
  event.target.reset();
  act.show("members");
});
for (const tab of tabs) tab.addEventListener("click", () => act.show(tab.dataset.view));
byId("leave").addEventListener("click", leave);
byId("add").addEventListener("click", openForAnyone);
byId("filter").addEventListener("input", refresh);
byId("host-link-dialog").addEventListener("close", () => (byId("host-link").value = ""));
byId("host-link-done").addEventListener("click", () => byId("host-link-dialog").close());
byId("unencrypted").hidden = isSecureContext;
bindDialog(send);
if (savedSession()) {
  api = new Api(savedSession());
  act.show("members");
}
