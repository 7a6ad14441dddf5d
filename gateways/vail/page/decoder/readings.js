// The ways to read a fist so far. This is hub/morse/readings.py, which explains it, with times in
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

export function firstReadings() {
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

export function afterTone(readings, length) {
  return best(
    readings.flatMap((reading) => [
      observe(reading, ".", 0, log(length) - reading.dit),
      observe(reading, "-", 0, log(length) - reading.dit - reading.dah, reading.dahDoubt),
    ]),
  );
}

export function afterGap(readings, length) {
  const found = readings.flatMap((reading) => [...gapReadings(reading, length)]).sort(byCost);
  const word = found.find((each) => each.marks.endsWith("/"));
  const letter = found.find((each) => each.marks.endsWith(" "));
  if (word) found.push(...spacings(newSpeed(word, length >= OVER_GAP_MS ? NEW_OVER : NEW_SPEED)));
  if (letter) found.push(newSpeed(letter, NEW_SPEED_IN_WORD));
  return found;
}

function* gapReadings(reading, length) {
  const dits = log(length) - reading.dit;
  const leeway = 3 * sqrt(reading.ditDoubt);
  const letter = reading.marks.match(/[.-]*$/)[0];
  if (letter && dits < 1.1 + leeway) yield observe(reading, "", NEXT_ELEMENT, dits);
  if (letter && dits < 0.3 - leeway) return;
  const end = letter ? " " : "";
  const spaces = dits - reading.stretch;
  let cost = letter && !TEXTS.has(letter) ? NOT_A_SIGN : 0;
  yield observe(reading, end, cost + NEXT_LETTER, spaces - log(3), 0, reading.stretchDoubt);
  if (spaces > log(3) - leeway) {
    cost += reading.firstLetter ? LONE_LETTER : 0;
    const word = observe(reading, `${end}/`, cost + NEXT_WORD, spaces - log(7), 0, reading.stretchDoubt);
    const pause = { ...reading, cost: reading.cost + cost + HESITATION, marks: word.marks, firstLetter: true };
    yield spaces > log(7) && pause.cost < word.cost ? pause : word;
  }
}

function newSpeed(reading, cost) {
  return { ...reading, cost: reading.cost + cost, ditDoubt: 0.7 ** 2, dahDoubt: 0.12 ** 2 };
}

function spacings(reading) {
  const cost = reading.cost + (reading.stretch < log(1.3) ? FARNSWORTH : 0);
  return [
    { ...reading, stretch: 0, stretchDoubt: 0.04 ** 2 },
    { ...reading, cost, stretch: max(reading.stretch, log(2.5)), stretchDoubt: 0.6 ** 2 },
  ];
}

function observe(reading, mark, cost, error, dahDoubt = 0, stretchDoubt = 0) {
  const doubt = reading.jitter + reading.ditDoubt + dahDoubt + stretchDoubt;
  const surprise = (error * error) / doubt;
  const gain = error / doubt / max(1, surprise / 9);
  const dit = reading.dit + gain * reading.ditDoubt;
  const fit = 6.5 * log(1 + surprise / 12) + 0.5 * log(doubt / 0.01);
  const learning = (0.08 * reading.jitter) / doubt;
  return {
    cost: reading.cost + cost + fit + (FASTEST < dit && dit < SLOWEST ? 0 : OUT_OF_RANGE),
    marks: reading.marks + mark,
    dit: clamp(dit, FASTEST - 1, SLOWEST + 1),
    ditDoubt: reading.ditDoubt * (1 - reading.ditDoubt / doubt) + DRIFT,
    dah: clamp(reading.dah + gain * dahDoubt, log(2.2), log(4.5)),
    dahDoubt: reading.dahDoubt - (dahDoubt * dahDoubt) / doubt + DRIFT / 8,
    stretch: clamp(reading.stretch + gain * stretchDoubt, -0.25, log(30)),
    stretchDoubt: reading.stretchDoubt - (stretchDoubt * stretchDoubt) / doubt + DRIFT / 8,
    jitter: clamp(reading.jitter * (1 + learning * (min(surprise, 9) - 1)), 0.05 ** 2, 0.25 ** 2),
    firstLetter: mark.endsWith("/") || (reading.firstLetter && !stretchDoubt),
  };
}

function best(readings) {
  readings.sort(byCost);
  const kept = new Map();
  for (const reading of readings) {
    const cost = reading.cost - readings[0].cost;
    if (cost > HOPELESS || kept.size === KEPT) break;
    const kind = `${reading.marks}|${round(reading.dit * 8 + log(1e6) * 8)}|${round(reading.stretch * 4)}`;
    if (!kept.has(kind)) kept.set(kind, { ...reading, cost });
  }
  return [...kept.values()];
}
