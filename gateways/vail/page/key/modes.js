// What each kind of keyer makes of its paddles. docs/reference/keyers.md describes them.
//
// `byHand` lists the paddles that key the tone directly. `remembers(paddle, state)` says whether a
// press is kept for later. With nothing kept, `next(state)` chooses among the paddles that are held.
// `program` is the nearest keyer in a Vail Adapter.

export const OTHER = { dit: "dah", dah: "dit" };

// More than anyone keys ahead. A chattering paddle must not queue up minutes.
const MOST_AHEAD = 32;

const never = () => false;
const once = (paddle, { memory }) => !memory.includes(paddle);
const opposite = (paddle, state) => paddle !== state.element && once(paddle, state);

const held = (closed, first) => [first, OTHER[first]].find((paddle) => closed[paddle]);
const latest = ({ closed, pressed }) => held(closed, pressed);
const alternate = ({ closed, element }) => held(closed, OTHER[element]);

const mode = (program, next, remembers = never, more = {}) => ({ program, next, remembers, byHand: [], ...more });

export const MODES = {
  straight: mode(1, never, never, { byHand: ["dit", "dah"] }),
  microphone: mode(1, never, never, { byHand: ["dit", "dah"] }),
  cootie: mode(1, never, never, { byHand: ["dit", "dah"] }),
  bug: mode(2, ({ closed }) => closed.dit && "dit", never, { byHand: ["dah"] }),
  elbug: mode(3, latest),
  singledot: mode(4, ({ closed }) => held(closed, "dah"), (paddle, state) => paddle === "dit" && once(paddle, state)),
  ultimatic: mode(5, latest, once),
  iambic: mode(6, alternate),
  a: mode(7, alternate, opposite),
  b: mode(8, alternate, opposite, { finishesSqueeze: true }),
  keyahead: mode(9, latest, (_, { memory }) => memory.length < MOST_AHEAD),
};

export const hasOnePad = (name) => name === "straight" || name === "microphone";

/** Whether the mode times any element, and so has a speed. */
export const hasSpeed = (name) => MODES[name].byHand.length < 2;
