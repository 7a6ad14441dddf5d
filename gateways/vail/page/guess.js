// The ways to read a fist so far. This is hub/guess.py, which explains it, with times in
// milliseconds. A test holds the two to the same text.

import { OVER_GAP_MS, TEXTS } from "./morse.js";

const { log, max, min, round, sqrt } = Math;

const KEPT = 16;
const HOPELESS = 11;
const [NEXT_ELEMENT, NEXT_LETTER, NEXT_WORD, HESITATION] = [0.4, 1.2, 2.2, 5];
const [NOT_A_SIGN, LONE_LETTER, FARNSWORTH, OUT_OF_RANGE] = [4, 1.2, 1.5, 3];
const [NEW_SPEED_IN_WORD, NEW_SPEED, NEW_OVER] = [9, 4, 1.5];
const [FASTEST, SLOWEST] = [log(16), log(330)];
const DRIFT = 0.012 ** 2;

const clamp = (value, least, most) => min(max(value, least), most);
const byCost = (a, b) => a.cost - b.cost;

export function firstGuesses() {
  return spacings({
    cost: 0,
    marks: "",
    dit: log(60),
    ditDoubt: 0.8 ** 2,
    dah: log(3),
    dahDoubt: 0.15 ** 2,
    stretch: 0,
    jitter: 0.11 ** 2,
    firstLetter: true,
  });
}

export function afterTone(guesses, length) {
  return best(
    guesses.flatMap((guess) => [
      observe(guess, ".", 0, log(length) - guess.dit),
      observe(guess, "-", 0, log(length) - guess.dit - guess.dah, guess.dahDoubt),
    ]),
  );
}

export function afterGap(guesses, length) {
  const readings = guesses.flatMap((guess) => [...gapReadings(guess, length)]).sort(byCost);
  const word = readings.find((each) => each.marks.endsWith("/"));
  const letter = readings.find((each) => each.marks.endsWith(" "));
  if (word) readings.push(...spacings(newSpeed(word, length >= OVER_GAP_MS ? NEW_OVER : NEW_SPEED)));
  if (letter) readings.push(newSpeed(letter, NEW_SPEED_IN_WORD));
  return readings;
}

function* gapReadings(guess, length) {
  const dits = log(length) - guess.dit;
  const leeway = 3 * sqrt(guess.ditDoubt);
  const letter = guess.marks.match(/[.-]*$/)[0];
  if (letter && dits < 1.1 + leeway) yield observe(guess, "", NEXT_ELEMENT, dits);
  if (letter && dits < 0.3 - leeway) return;
  const end = letter ? " " : "";
  const spaces = dits - guess.stretch;
  let cost = letter && !TEXTS.has(letter) ? NOT_A_SIGN : 0;
  yield observe(guess, end, cost + NEXT_LETTER, spaces - log(3), 0, guess.stretchDoubt);
  if (spaces > log(3) - leeway) {
    cost += guess.firstLetter ? LONE_LETTER : 0;
    const word = observe(guess, `${end}/`, cost + NEXT_WORD, spaces - log(7), 0, guess.stretchDoubt);
    const pause = { ...guess, cost: guess.cost + cost + HESITATION, marks: word.marks, firstLetter: true };
    yield spaces > log(7) && pause.cost < word.cost ? pause : word;
  }
}

function newSpeed(guess, cost) {
  return { ...guess, cost: guess.cost + cost, ditDoubt: 0.7 ** 2, dahDoubt: 0.12 ** 2 };
}

function spacings(guess) {
  const cost = guess.cost + (guess.stretch < log(1.3) ? FARNSWORTH : 0);
  return [
    { ...guess, stretch: 0, stretchDoubt: 0.04 ** 2 },
    { ...guess, cost, stretch: max(guess.stretch, log(2.5)), stretchDoubt: 0.6 ** 2 },
  ];
}

function observe(guess, mark, cost, error, dahDoubt = 0, stretchDoubt = 0) {
  const doubt = guess.jitter + guess.ditDoubt + dahDoubt + stretchDoubt;
  const surprise = (error * error) / doubt;
  const gain = error / doubt / max(1, surprise / 9);
  const dit = guess.dit + gain * guess.ditDoubt;
  const fit = 6.5 * log(1 + surprise / 12) + 0.5 * log(doubt / 0.01);
  const learning = (0.08 * guess.jitter) / doubt;
  return {
    cost: guess.cost + cost + fit + (FASTEST < dit && dit < SLOWEST ? 0 : OUT_OF_RANGE),
    marks: guess.marks + mark,
    dit: clamp(dit, FASTEST - 1, SLOWEST + 1),
    ditDoubt: guess.ditDoubt * (1 - guess.ditDoubt / doubt) + DRIFT,
    dah: clamp(guess.dah + gain * dahDoubt, log(2.2), log(4.5)),
    dahDoubt: guess.dahDoubt - (dahDoubt * dahDoubt) / doubt + DRIFT / 8,
    stretch: clamp(guess.stretch + gain * stretchDoubt, -0.25, log(30)),
    stretchDoubt: guess.stretchDoubt - (stretchDoubt * stretchDoubt) / doubt + DRIFT / 8,
    jitter: clamp(guess.jitter * (1 + learning * (min(surprise, 9) - 1)), 0.05 ** 2, 0.25 ** 2),
    firstLetter: mark.endsWith("/") || (guess.firstLetter && !stretchDoubt),
  };
}

function best(guesses) {
  guesses.sort(byCost);
  const kept = new Map();
  for (const guess of guesses) {
    const cost = guess.cost - guesses[0].cost;
    if (cost > HOPELESS || kept.size === KEPT) break;
    const kind = `${guess.marks}|${round(guess.dit * 8 + log(1e6) * 8)}|${round(guess.stretch * 4)}`;
    if (!kept.has(kind)) kept.set(kind, { ...guess, cost });
  }
  return [...kept.values()];
}
