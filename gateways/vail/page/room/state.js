// All that the page knows of its room. It touches no DOM: the views watch it.
//
// Nothing here is reset field by field. Entering a room starts a new `Room`, and losing the
// connection works the room out again from no topics.

import { afterMessage } from "./topics.js";

/** @import { Copy, Exercise, Guest, Hosted, Learn, Mark, Member, Message, Topics, You } from "./topics.js" */

/** @typedef {Guest & {id: string, hand: ?number}} PlacedGuest `hand` is the place in line, from 1. */
/** @typedef {Hosted & {members?: PlacedGuest[], exercise?: ?(Omit<Exercise, "marks"> & {marks?: Mark[]})}} HostedView */
/** @typedef {{name: string, isPrivate: boolean, hostKey?: ?string}} Link */

/**
 * @typedef {object} Visit What outlasts a lost connection.
 * @property {object} visit The same object for as long as the visit lasts.
 * @property {string} name By which to join again.
 * @property {string} title
 * @property {?string} hostKey
 * @property {boolean} isHosted Whether it is known to be a hosted room.
 * @property {boolean} isHost Whether we were one of its hosts, when last we were in.
 * @property {?number} number A hosted room's.
 * @property {boolean} wantsPrivacy Whether its link asked for a private room.
 * @property {?boolean} isPrivate Null until the hub has decided, and in a hosted room.
 * @property {?string} robotKind Which practice room it is by its name, if the hub has them.
 * @property {boolean} isLearning Whether it is a learner's own room, if the hub has those.
 * @property {boolean} hasRobotKeyed
 * @property {string} robotSaid Its latest line since it first keyed. Before that, it only greets.
 * @property {?Exercise} exercise
 * @property {string[]} byEar The people whose text is there to be copied by ear.
 */

/**
 * @typedef {object} Present What holds only while the connection does.
 * @property {?string} hub
 * @property {?number} carrier Our own, once we are in.
 * @property {?You} you
 * @property {boolean} isAnswered Whether the hub has acted on our first message.
 * @property {number} count
 * @property {Member[]} members In the order of their coming.
 * @property {?{name: string, users: number}[]} rooms The public ones.
 * @property {?HostedView} hosted
 * @property {?Copy} copy
 * @property {?Learn} learn
 */

/** @typedef {Readonly<Visit & Present>} Room */

const ROBOT_KINDS = ["Echo", "Copy", "Contact"];

/** @type {Present} */
const ABSENT = { hub: null, carrier: null, you: null, isAnswered: false, count: 0, members: [], rooms: null, hosted: null, copy: null, learn: null };

export class RoomState {
  /** @type {Room} It is replaced, and never changed. */
  now = arrivingAt({ name: "", isPrivate: false });
  /** @type {Topics} */
  #topics = {};
  /** @type {(() => void)[]} */
  #watchers = [];

  /**
   * Call `show` now, and again whenever one of these fields has changed.
   * @param {(keyof Room)[]} fields
   * @param {(room: Room, before: ?Room) => void} show
   */
  watch(fields, show) {
    let shown = this.now;
    this.#watchers.push(() => {
      const before = shown;
      shown = this.now;
      if (fields.some((field) => shown[field] !== before[field])) show(shown, before);
    });
    show(shown, null);
  }

  /** @param {Link} link */
  enter(link) {
    this.#topics = {};
    this.#become(arrivingAt(link));
  }

  /** @param {?string} hostKey The one to show from the next connection on. */
  useHostKey(hostKey) {
    this.#become({ ...this.now, hostKey });
  }

  disconnect() {
    this.#topics = {};
    this.#become({ ...this.now, ...ABSENT });
  }

  /** The hub has turned us away for good, so there is nothing to come back to. */
  end() {
    this.#become({ ...this.now, exercise: null });
  }

  /** @param {Message & {Carrier?: number, Duration?: number[], Text?: string}} message Any of the hub's. */
  receive(message) {
    const before = this.#topics;
    if (message.State || message.Changes) this.#topics = afterMessage(before, message);
    const present = presentFrom(this.#topics, before, this.now, message);
    const visit = visitFrom(this.now, this.#topics, present);
    const isRobots = isRobot(present, message.Carrier);
    const hasRobotKeyed = visit.hasRobotKeyed || (isRobots && Boolean(message.Duration?.length));
    const robotSaid = (hasRobotKeyed && isRobots && message.Text) || visit.robotSaid;
    this.#become({ ...visit, ...present, hasRobotKeyed, robotSaid });
  }

  /** @param {Room} room */
  #become(room) {
    this.now = room;
    for (const watcher of this.#watchers) watcher();
  }
}

/** @param {Present} room */
export const countPeople = ({ members }) => new Set(members.filter(({ protocol }) => protocol !== "robot").map(({ person }) => person)).size;

/** @param {?{closed: boolean, member?: ?string}} [exercise] */
export const isBeingCopied = (exercise) => Boolean(exercise && !exercise.closed && !exercise.member);

/** @param {Present} room Whether an admin or a host has muted us. */
export const isMuted = ({ you, hosted }) => Boolean(you?.muted || hosted?.members?.find(({ id }) => id === hosted.you)?.muted);

/** @param {Visit} visit */
export const isCopying = ({ exercise, isHost }) => isBeingCopied(exercise) && !isHost;

/**
 * @param {Present} room
 * @param {number} [id]
 */
const isRobot = ({ members }, id) => members.some(({ carrier, protocol }) => carrier === id && protocol === "robot");

/**
 * @param {Link} link
 * @returns {Room}
 */
function arrivingAt({ name, isPrivate, hostKey = null }) {
  const kind = ROBOT_KINDS.find((each) => each.toLowerCase() === name.split("/")[0].toLowerCase());
  // A room called just Learn may be an ordinary one. So it counts only once its robot shows a topic.
  const isLearning = !hostKey && /^learn\//i.test(name);
  return {
    ...ABSENT,
    visit: {},
    name,
    title: hostKey ? "Hosted room" : isLearning ? "Learn Morse" : name,
    hostKey,
    isHosted: Boolean(hostKey),
    isHost: false,
    number: null,
    wantsPrivacy: isPrivate,
    isPrivate: null,
    robotKind: (!hostKey && kind) || null,
    isLearning,
    hasRobotKeyed: false,
    robotSaid: "",
    exercise: null,
    byEar: [],
  };
}

/**
 * A field is worked out again only if its topics have changed, so that no view is redrawn for a tone.
 * @param {Topics} topics
 * @param {Topics} before
 * @param {Present} last
 * @param {Message} message
 * @returns {Present}
 */
function presentFrom(topics, before, last, message) {
  /** @param {(keyof Topics)[]} names */
  const hasChanged = (...names) => names.some((name) => topics[name] !== before[name]);
  const count = message.Clients ?? last.count;
  // Whoever waits at a door is in no room yet.
  const carrier = topics.room && !topics.room.waiting ? topics.room.carrier : null;
  return {
    hub: topics.room?.hub ?? null,
    carrier,
    you: topics.you ?? null,
    isAnswered: last.isAnswered || "Asked" in message,
    count,
    members: hasChanged("members", "room") ? inOrderOfComing(carrier === null ? {} : (topics.members ?? {}), last.members) : last.members,
    rooms: hasChanged("rooms", "room") || count !== last.count ? publicRooms(topics, count) : last.rooms,
    hosted: hasChanged("hosted", "guests", "exercise") ? hostedView(topics) : last.hosted,
    copy: topics.copy ?? null,
    learn: topics.learn ?? null,
  };
}

/**
 * @param {Visit} last
 * @param {Topics} topics
 * @param {Present} present
 * @returns {Visit}
 */
function visitFrom(last, { room, hosted, exercise }, present) {
  const visit = { ...last, isPrivate: room?.private ?? last.isPrivate, isLearning: last.isLearning || Boolean(present.learn) };
  if (hosted) {
    Object.assign(visit, { isHosted: true, number: hosted.number, isPrivate: null, robotKind: null });
    visit.title = hosted.title ?? `Room ${hosted.number}`;
    if (hosted.has_key) visit.name = String(hosted.number); // A host comes back by the number, which outlasts a new code.
    if (!hosted.waiting) Object.assign(visit, { exercise: exercise ?? null, isHost: Boolean(hosted.host) });
  }
  const byEar = heardByEar(visit, last, present);
  return { ...visit, byEar: String(byEar) === String(last.byEar) ? last.byEar : byEar };
}

/**
 * A robot stays among them when it has gone, as its last tones may still be playing.
 * @param {Visit} visit
 * @param {Visit} last
 * @param {Present} present
 */
function heardByEar({ robotKind, isLearning, exercise }, last, present) {
  if (robotKind !== "Copy" && !isLearning && !isBeingCopied(exercise)) return [];
  const robots = present.members.filter(({ protocol }) => protocol === "robot").map(({ person }) => person);
  return [...new Set([...(exercise?.id === last.exercise?.id ? last.byEar : []), ...robots])];
}

/**
 * @param {Record<string, Member>} members
 * @param {Member[]} before
 */
function inOrderOfComing(members, before) {
  const carriers = new Set([...before, ...Object.values(members)].map(({ carrier }) => carrier));
  return [...carriers].flatMap((carrier) => members[carrier] ?? []);
}

/**
 * The hub's list may be a few seconds old, but we know our own room.
 * @param {Topics} topics
 * @param {number} count
 */
function publicRooms({ rooms, room }, count) {
  if (!rooms) return null;
  const others = Object.entries(rooms).flatMap(([name, users]) => (name === room?.name ? [] : { name, users }));
  return room?.name === undefined || room.private ? others : [...others, { name: room.name, users: count }];
}

/**
 * @param {Topics} topics
 * @returns {?HostedView}
 */
function hostedView({ hosted, guests = {}, exercise }) {
  if (!hosted || hosted.waiting) return hosted ?? null;
  const marks = exercise?.marks && Object.values(exercise.marks);
  return { ...hosted, members: inLine(guests), exercise: exercise ? { ...exercise, marks } : null };
}

/**
 * Those who are in come first. Of those who wait, whoever is not part of a crowd is ahead of it.
 * @param {Record<string, Guest>} guests
 * @returns {PlacedGuest[]}
 */
function inLine(guests) {
  const all = Object.entries(guests).map(([id, guest]) => ({ ...guest, id }));
  const hands = all.filter((guest) => guest.hand_us).sort((a, b) => Number(a.hand_us) - Number(b.hand_us));
  const crowds = new Map();
  for (const { crowd } of all) if (crowd) crowds.set(crowd, (crowds.get(crowd) ?? 0) + 1);
  all.sort((a, b) => (crowds.get(a.crowd) ?? 0) - (crowds.get(b.crowd) ?? 0) || a.came_us - b.came_us);
  return all.map((guest) => ({ ...guest, hand: hands.indexOf(guest) + 1 || null }));
}
