// A Vail client that asks for live keying and for state. Local times are from performance.now(), which never steps.

import { OVER_GAP_MS } from "../key/timing.js";
import { HubClock } from "./hub_clock.js";
import { RoundTrips } from "./round_trips.js";

// The first two add up to how long the page may say "On the air" when it is not.
const [KEEPALIVE_MS, DOUBT_MS, ANSWER_MS] = [2000, 2500, 8000];
const HIDDEN_KEEPALIVE_MS = 15_000;
// A new connection is probed quickly, so that its clock and its jitter are known before the first over.
const FIRST_KEEPALIVES_MS = 100;
const ASKS_AGAIN_MS = 1000;
// A correction of up to the longest stall waits for the end of the over.
const LONGEST_STALL_MS = 12_000;
// Listeners end a live tone if they hear nothing of it for half a second.
const STILL_DOWN_MS = 150;
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 16_000;
const NO_ANSWER = { text: "the hub does not answer" };
const NO_STATE = { text: "the hub is older than this page, so reload the page" };

export class Connection {
  /** What to add to a local time to get the hub's. */
  offset = 0;
  #trips = new RoundTrips();
  #socket = null;
  #ready = false;
  #clock = new HubClock();
  #asked = { stamp: null, at: -Infinity };
  #unechoed = new Map();
  #askedAt = null;
  #arrivedUntil = 0; // The hub reads in order, so it has had all that went before an answered probe.
  #retryMs = FIRST_RETRY_MS;
  #timer = null;
  #doubt = null; // A timer, while an answer is awaited.
  #isInDoubt = false;
  #carrier = null; // Our own.
  #kept = [];
  #stillDown = null;
  #over = { start: null, end: -Infinity, offset: 0 };

  /** It joins the room that `state` names, and keeps that up to date. `identity(isFirst)` gives the fields of a registration. */
  constructor(state, identity) {
    Object.assign(this, { state, identity });
    document.addEventListener("visibilitychange", () => document.hidden || this.#probe());
  }

  get lag() {
    return this.#trips.quickest;
  }

  get jitter() {
    return this.#trips.jitter;
  }

  /** Whether what is sent now is likely to arrive. */
  get isUp() {
    return this.#ready && !this.#isInDoubt;
  }

  /** `on` has a handler for each kind of message. Until now the connection has only registered, and kept what came. */
  attach(on) {
    this.on = on;
    if (!this.#socket) return;
    on.state("connecting");
    this.#after(ANSWER_MS, () => this.fail(NO_ANSWER));
    for (const act of this.#kept) act();
    this.#kept = [];
  }

  join() {
    this.#retryMs = FIRST_RETRY_MS;
    this.#open();
  }

  leave() {
    this.#drop();
    clearTimeout(this.#timer);
  }

  /** Hang up, and try again later unless the refusal is final. */
  fail(refusal) {
    const unheardSince = [...this.#unechoed.values()].find((at) => at >= this.#arrivedUntil) ?? Infinity;
    this.#drop();
    if (refusal.final) this.state.end();
    this.on.state(refusal.final ? "ended" : "down", refusal, unheardSince);
    if (refusal.final) return clearTimeout(this.#timer);
    this.#after(this.#retryMs, () => this.#open());
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }

  register(isFirst = false) {
    const asked = { stamp: Date.now(), at: performance.now() };
    if (!this.#send({ Timestamp: asked.stamp, Duration: [], ...this.identity(isFirst) })) return;
    this.#asked = asked;
    if (this.#askedAt === null) {
      this.#after(ANSWER_MS, () => this.fail(NO_ANSWER));
      if (this.#ready) this.#doubt = setTimeout(() => this.#showDoubt(true), DOUBT_MS);
    }
    this.#askedAt = asked.at;
  }

  /** Announce a tone that has begun, and go on saying so until `key` sends it whole. */
  keyDown(start) {
    if (this.#carrier === null) return;
    const stamp = this.#stamp(start);
    const announce = (held) => this.#send({ Timestamp: stamp, Duration: [], Down: Math.min(held, 65_535) });
    announce(0);
    clearInterval(this.#stillDown);
    this.#stillDown = setInterval(() => announce(Math.floor(performance.now() - start)), STILL_DOWN_MS);
  }

  key(start, length) {
    clearInterval(this.#stillDown);
    if (!this.#ready) return;
    const stamp = this.#stamp(start);
    const over = Object.assign(this.#over, { end: start + length });
    this.#sendTone(stamp, Math.min(Math.max(1, Math.round(over.end + over.offset) - stamp), 65_535));
  }

  /** End an announced tone that was never meant. A tone of no length is heard by nobody. */
  cancelKeyDown(start) {
    clearInterval(this.#stillDown);
    if (this.#carrier !== null) this.#sendTone(this.#stamp(start), 0);
  }

  /** This and `command` return the message's stamp, or null if it was not sent. `on.arrived` follows once the hub has had it. */
  say(text) {
    return this.#sendNow({ Text: text });
  }

  /** To whoever shows that topic in the room. */
  command(topic, command) {
    return this.#sendNow({ Command: { [topic]: command } });
  }

  #sendNow(fields) {
    const stamp = Math.round(performance.now() + this.offset);
    return this.#ready && this.#send({ Timestamp: stamp, Duration: [], ...fields }) ? stamp : null;
  }

  #probe() {
    if (this.#ready && this.#askedAt === null) this.register();
  }

  /** The socket is kept, as most silences are stalls, and what was sent meanwhile still arrives. */
  #showDoubt(isInDoubt) {
    clearTimeout(this.#doubt);
    if (isInDoubt === this.#isInDoubt) return;
    this.#isInDoubt = isInDoubt;
    this.on.state(isInDoubt ? "silent" : "up");
  }

  #sendTone(stamp, duration) {
    this.#unechoed.set(`${stamp} ${duration}`, performance.now());
    this.#send({ Timestamp: stamp, Duration: [duration] });
  }

  /** A better measure of the hub's clock must wait for the over to end, or it would change a gap. */
  #stamp(start) {
    const over = this.#over;
    if (start !== over.start && (start - over.end >= OVER_GAP_MS || Math.abs(this.offset - over.offset) > LONGEST_STALL_MS)) {
      over.offset = this.offset;
    }
    over.start = start;
    return Math.round(start + over.offset);
  }

  #open() {
    this.#drop();
    this.on?.state("connecting");
    const url = new URL("chat", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    url.search = new URLSearchParams({ repeater: this.state.now.name, state: 1 });
    const socket = (this.#socket = new WebSocket(url, "json.vailmorse.com"));
    const whenAttached = (act) => (this.on ? act() : this.#kept.push(() => this.#socket === socket && act()));
    socket.onopen = () => {
      this.on?.opened();
      this.register(true);
    };
    socket.onmessage = ({ data }) => {
      const [message, now, canSound] = [JSON.parse(data), performance.now(), Boolean(this.on)];
      const isKeying = "Down" in message || message.Duration.length > 0;
      whenAttached(() => (isKeying && !canSound ? this.state.receive(message) : this.#receive(message, now)));
    };
    socket.onclose = ({ reason }) => whenAttached(() => this.fail({ text: reason }));
    this.#after(ANSWER_MS, () => this.fail(NO_ANSWER));
  }

  #drop() {
    if (this.#socket) {
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    clearInterval(this.#stillDown);
    clearTimeout(this.#doubt);
    this.#socket = this.#askedAt = this.#carrier = null;
    this.#ready = this.#isInDoubt = false;
    this.#clock = new HubClock();
    this.#trips = new RoundTrips();
    this.#unechoed.clear();
    this.state.disconnect();
  }

  #after(ms, action) {
    clearTimeout(this.#timer);
    if (this.on) this.#timer = setTimeout(action, ms);
  }

  #send(message) {
    const open = this.#socket?.readyState === WebSocket.OPEN;
    if (open) this.#socket.send(JSON.stringify(message));
    return open;
  }

  #receive(message, now) {
    if ("Down" in message) {
      if (this.#ready && message.Carrier !== this.#carrier) this.on.keyDown(message, now);
      return;
    }
    if (message.State?.refusal) return this.fail(message.State.refusal);
    const isStatus = !message.Text && !message.Duration.length;
    if (isStatus && !this.#ready && !message.State) return this.fail(NO_STATE);
    const echo = `${message.Timestamp} ${message.Duration}`;
    if (message.Text) {
      this.on.chat(message);
    } else if (isStatus) {
      this.#status(message, now);
      if (message.Deleted) this.on.deleted(message.Deleted);
    } else if (this.#unechoed.has(echo)) {
      this.on.lag(now - this.#unechoed.get(echo));
      this.#unechoed.delete(echo);
    } else if (this.#ready) {
      this.on.keying(message, now);
    }
    this.state.receive(message); // Last, as a tone must not wait for a list to be drawn.
  }

  #status(message, now) {
    const isAnswer = message.Asked === this.#asked.stamp;
    const isUnsure = this.#clock.add(message.Timestamp, now, isAnswer ? this.#asked.at : null);
    this.offset = this.#clock.offset;
    if (!this.#ready) {
      this.#ready = true;
      this.#carrier = message.Carrier;
      this.on.state("up");
    } else if (this.#askedAt !== null && isAnswer) {
      this.on.lag(now - this.#askedAt);
      this.#trips.add(now - this.#askedAt);
      this.on.arrived((this.#arrivedUntil = this.#askedAt));
      this.#askedAt = null;
      this.#retryMs = FIRST_RETRY_MS;
      this.#showDoubt(false);
      this.#after(!this.#trips.isFull ? FIRST_KEEPALIVES_MS : document.hidden ? HIDDEN_KEEPALIVE_MS : KEEPALIVE_MS, () => this.register());
    }
    if (isUnsure && this.#askedAt === null) this.#after(this.#asked.at + ASKS_AGAIN_MS - now, () => this.register());
  }
}
