// Recording a hosted room, and the host's list of what has been kept.

import { sentence } from "../network/api.js";
import { copy } from "../view/clipboard.js";
import { button, byId, element, onClick, setText, syncList } from "../view/dom.js";
import { pageUrl } from "../view/invite.js";
import { notify, notifyBriefly } from "../view/notices.js";
import { save } from "./downloads.js";

const CANNOT = "This hub saves nothing, so it cannot record. Its owner can give it a data folder.";

const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/** `play(source)` opens a recording in the player. */
export function bindRecordings(room, play) {
  room.watch(showRecording);
  onClick("record", ({ detail }) => {
    if (!room.view.can_record) notifyBriefly(CANNOT);
    else if (detail < 2) room.call("PATCH", "", { recording: !room.view.recording }).catch((error) => notifyBriefly(error.message));
  });

  const attempt = (action) => action().catch((error) => setText(byId("room-result"), error.message));
  const list = async () => showList((await room.call("GET", "/recordings")).recordings);
  const change = async (method, id, body) => {
    const answer = await room.call(method, `/recordings/${id}`, body);
    await list();
    return answer;
  };
  const actions = {
    Play: (each) => play(async () => ({ ...each, file: await (await room.request("GET", `/recordings/${each.id}.jsonl`)).blob() })),
    Share: async ({ id }, target) => {
      const link = pageUrl(`#recording=${(await change("PATCH", id, { shared: true })).share}`);
      setText(byId("room-result"), `Anyone who has this link can play the recording: ${link}`);
      await copy(link, target);
    },
    "Stop sharing": async ({ id }) => {
      await change("PATCH", id, { shared: false });
      setText(byId("room-result"), "Its link no longer works.");
    },
    Delete: async ({ id }) => confirm("Delete this recording for good?") && change("DELETE", id),
  };

  function showList(recordings) {
    const none = room.view?.can_record ? "There is no recording yet. Record, among the host's buttons, makes one." : CANNOT;
    setText(byId("no-recordings"), recordings.length ? "" : none);
    syncList(byId("recordings"), recordings.reverse(), () => element("li", "", element("span", ""), element("span", "detail"), element("span", "actions")), (row, each) => {
      const names = Object.keys(actions).filter((name) => each.share || name !== "Stop sharing");
      setText(row.children[0], when(each.started));
      setText(row.children[1], each.is_running ? "still recording" : `kept until ${new Date(each.kept_until).toLocaleDateString([], { dateStyle: "medium" })}`);
      const make = ({ id: name }) => button(name, ({ target }) => attempt(() => actions[name](each, target)), `${name}: ${when(each.started)}`);
      syncList(row.children[2], names.map((id) => ({ id })), make, () => {});
    });
  }

  onClick("show-room", () => {
    byId("recordings").replaceChildren();
    attempt(list);
  });
  onClick("get-attendance", () =>
    attempt(async () => {
      const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
      save(await (await room.request("GET", `/attendance.csv?zone=${zone}`)).blob(), "attendance.csv");
    }),
  );
}

function showRecording(view) {
  setText(byId("record"), view?.recording ? "Stop recording" : "Record");
  notify("recording", view?.host && view.stopped_because ? sentence(`the recording stopped, as ${view.stopped_because}`) : "");
}
