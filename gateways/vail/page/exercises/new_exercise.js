// The host's form for an exercise.

import { offerLessons } from "../learning/courses.js";
import { byId, numbered, onClick, onSubmit, setOptions, setText } from "../view/dom.js";
import { tellApart } from "../view/members.js";
import { someOfWordList } from "./word_list.js";

const HOW = {
  copy: "Learners hear it, and do not see it. Whatever they type or key is their copy, which only hosts see.",
  send: "The text is shown, and this learner is given the turn. The two of you see how their fist measures.",
};

const control = (name) => byId(`exercise-${name}`);
const number = (name) => Number(control(name).value);

/** `giveTurn(member, exercise)` is for one that a learner is to key. */
export function bindNewExercise(room, giveTurn) {
  setOptions(control("count"), [1, 3, 5, 10, 20, 50].map((count) => [count, count]));
  setOptions(control("wpm"), numbered(5, 50, (wpm) => `${wpm} WPM`));
  setOptions(control("overall"), [[0, "Standard"], ...numbered(2, 49, (wpm) => `${wpm} WPM`)]);
  [control("count").value, control("wpm").value] = [5, 18];
  control("form").addEventListener("input", showChoices); // A box has its "change" only as Start is pressed.
  room.watch((view) => view?.host || byId("new-exercise").close());

  onClick("show-exercise", () => {
    const learners = room.view.members.filter((guest) => !guest.waiting && guest.id !== room.view.you);
    const names = tellApart(learners.map((guest) => guest.callsign || "anonymous"));
    setOptions(control("sender"), [["", "The hub, for all to copy"], ...learners.map(({ id }, place) => [id, names[place]])]);
    showChoices();
    byId("new-exercise").showModal();
    byId(byId("source").value === "text" ? "exercise-text" : "source").focus();
  });

  onSubmit("exercise-form", async () => {
    const member = control("sender").value;
    byId("start-exercise").disabled = true;
    try {
      const speeds = { wpm: number("wpm"), overall_wpm: number("overall") || number("wpm") };
      const { id } = await room.call("POST", "/exercises", { ...(await chosenText()), ...speeds, member });
      byId("new-exercise").close();
      if (member) giveTurn(member, id);
    } catch (error) {
      setText(control("error"), error.message);
      control("error").scrollIntoView({ block: "nearest" });
    }
    byId("start-exercise").disabled = false;
  });
}

function showChoices() {
  const isSending = control("sender").value !== "";
  for (const part of control("form").querySelectorAll("[data-source]")) part.hidden = !part.dataset.source.includes(byId("source").value);
  offerLessons(control("lesson"), control("course"), "Lesson ");
  control("speeds").hidden = isSending;
  setText(control("how"), HOW[isSending ? "send" : "copy"]);
  setText(control("error"), "");
}

async function chosenText() {
  const [source, count, [file]] = [byId("source").value, number("count"), byId("word-list").files];
  if (source === "text") return { text: control("text").value };
  if (source === "lesson") return { course: control("course").value, lesson: number("lesson"), material: control("material").value, count };
  if (!file) throw new Error("Choose a file first.");
  return { word_list: await someOfWordList(file), count };
}
