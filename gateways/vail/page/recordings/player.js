// Plays a recording back, with its lanes and text.

import { byId, onClick, setOptions, setText } from "../view/dom.js";
import { Timeline } from "../view/timeline.js";
import { save, soundOf, transcriptOf } from "./downloads.js";
import { firstFrom, readRecording } from "./recording.js";

const PLAYER = "player";
// A hidden page's timers come once a second.
const [LEAD_MS, AHEAD_MS] = [100, 1500];
// After a jump, the decoders are given this much of what came before, to learn each fist from.
const RUN_UP_MS = 30_000;
// Long enough for the last letter to be read.
const TAIL_MS = 1500;

function clock(ms) {
  return new Date(Math.max(0, ms)).toISOString().slice(ms < 3_600_000 ? 14 : 12, 19);
}

export class Player {
  #recording = null;
  #tones = [];
  #file = null;
  #name = "";
  #position = 0; // When it was last started or stopped.
  #run = null; // While it plays.
  #drawn = 0; // How many tones the lanes have had.
  #timer = null;

  constructor(sound, newFist, announcer) {
    Object.assign(this, { sound, newFist });
    this.timeline = new Timeline(byId("player-lanes"), {
      newFist,
      now: () => this.#now(),
      onOver: (_, name, text) => this.#run && announcer.over(name, text),
    });
    onClick("play", () => (this.#run ? this.#pause() : this.#play()));
    onClick("back", () => this.#seek(this.#now() - 10_000));
    onClick("skip-silence", () => this.#seek(Math.max(this.#now(), (this.#tones[firstFrom(this.#tones, this.#now())]?.start ?? 0) - 500)));
    byId("seek").addEventListener("input", ({ target }) => this.#seek(1000 * target.value));
    byId("rate").addEventListener("change", () => this.#seek(this.#now()));
    byId("only").addEventListener("change", () => this.#choose());
    onClick("get-keying", () => save(this.#file, `${this.#name}.jsonl`));
    onClick("get-sound", (event) => this.#download(event, "wav", () => soundOf(this.#tones)));
    onClick("get-transcript", (event) => this.#download(event, "txt", () => transcriptOf(this.#recording, this.#tones, this.#chosen(this.#recording.chat), newFist)));
  }

  /** `source()` gives the `title`, when it `started`, and the `file`. It returns when the player is closed. */
  async open(source) {
    const dialog = byId("player");
    this.#reset();
    setText(byId("player-title"), "Recording");
    setText(byId("player-state"), "Opening the recording…");
    if (!dialog.open) dialog.showModal();
    const closed = new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
    try {
      const { title, started, file } = await Promise.race([source(), closed]);
      if (dialog.open) this.#load(title, new Date(started), file, await file.text());
    } catch (error) {
      setText(byId("player-state"), error instanceof SyntaxError ? "This recording is damaged." : error.message);
    }
    await closed;
    this.#reset();
  }

  #reset() {
    this.#pause();
    this.timeline.clear();
    [this.#recording, this.#file, this.#tones, this.#position] = [null, null, [], 0];
    byId("player-parts").hidden = true;
  }

  #load(title, started, file, text) {
    const recording = (this.#recording = readRecording(text));
    [this.#file, this.#name] = [file, `${title.replace(/[^\p{L}\p{N}]+/gu, " ").trim()} ${started.toLocaleDateString("sv")}`];
    setText(byId("player-title"), `${title}, ${started.toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}`);
    setText(byId("player-state"), recording.length ? "" : "Nothing was keyed or said in this recording.");
    if (!recording.length) return;
    byId("player-parts").hidden = false;
    byId("seek").max = Math.ceil(recording.length / 1000);
    setOptions(byId("only"), [["", "Everyone"], ...[...recording.operators].map(([carrier, name]) => [carrier, `Only ${name}`])]);
    this.#choose();
    byId("play").focus();
  }

  #chosen(list) {
    const { value } = byId("only");
    return value ? list.filter(({ carrier }) => String(carrier) === value) : list;
  }

  #choose() {
    this.#tones = this.#chosen(this.#recording.tones);
    this.#seek(this.#now());
  }

  #now() {
    return this.#position + (this.#run ? Math.max(0, performance.now() - this.#run.since) * this.#run.rate : 0);
  }

  #seek(time) {
    const wasPlaying = Boolean(this.#run);
    this.#pause();
    this.#position = Math.min(Math.max(time, 0), this.#recording.length + TAIL_MS);
    this.#drawn = firstFrom(this.#tones, this.#position - RUN_UP_MS);
    this.timeline.clear();
    this.#step();
    this.timeline.read();
    if (wasPlaying && this.#position < this.#recording.length) this.#play();
  }

  #play() {
    if (this.#position >= this.#recording.length) this.#seek(0);
    const next = firstFrom(this.#tones, this.#position);
    this.#run = { since: performance.now() + LEAD_MS, rate: Number(byId("rate").value), next, offset: null };
    this.#timer = setInterval(() => this.#step(), 50);
    setText(byId("play"), "Pause");
    this.#step();
  }

  #pause() {
    [this.#position, this.#run] = [this.#now(), null];
    clearInterval(this.#timer);
    this.sound.silence(PLAYER);
    setText(byId("play"), "Play");
  }

  #step() {
    const [now, { length, chat, operators }] = [this.#now(), this.#recording];
    if (this.#run) this.#schedule(this.#run, now);
    for (let tone; (tone = this.#tones[this.#drawn])?.start <= now + 100; this.#drawn++) {
      this.timeline.lane(tone.carrier, operators.get(tone.carrier), tone.note).add([tone.start, tone.end]);
    }
    const said = chat[firstFrom(chat, now) - 1];
    const position = `${clock(Math.min(now, length))} of ${clock(length)}`;
    setText(byId("player-chat"), said ? `${said.callsign || "anonymous"}: ${said.text}` : "");
    setText(byId("position"), position);
    byId("seek").value = Math.round(now / 1000);
    // A screen reader would read out every change.
    if (!this.#run) byId("seek").setAttribute("aria-valuetext", position);
    if (now >= length + TAIL_MS) this.#pause();
  }

  /** The audio clock is read once for each run, so that every gap is as it was keyed. */
  #schedule(run, now) {
    if (run.context !== this.sound.context) Object.assign(run, { context: this.sound.context, offset: null });
    run.offset ??= this.sound.offset();
    for (let tone; (tone = this.#tones[run.next])?.start <= now + AHEAD_MS * run.rate; run.next++) {
      const at = run.since + (tone.start - this.#position) / run.rate;
      if (run.offset !== null && tone.end > now) this.sound.play(PLAYER, tone.note, at / 1000 + run.offset, (tone.end - tone.start) / run.rate);
    }
  }

  async #download({ target }, ending, make) {
    const name = `${this.#name}.${ending}`;
    target.disabled = true;
    setText(byId("player-state"), "Making the file…");
    try {
      save(await make(), name);
      setText(byId("player-state"), "");
    } catch {
      setText(byId("player-state"), "This browser could not make so large a file. Pick one operator, or try on a computer.");
    }
    target.disabled = false;
  }
}
