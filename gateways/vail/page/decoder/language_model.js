// How likely each tone and gap is to come next. This is hub/morse/language_model.py, which explains it.

const { log } = Math;

const [PER_ELEMENT, RARE, JUNK_PER_ELEMENT, JUNK] = [0.5, 0.04, 0.4, 0.015];
const [ENDS, ENDS_AT_ONCE, ENDS_AT_STOP, BREAK_IN_WORD] = [0.28, 0.05, 0.8, 1.5];

class LanguageModel {
  #alphabet;
  #starts;
  #costs;

  constructor(alphabet) {
    this.#alphabet = alphabet;
    this.#starts = new Set([...alphabet.texts.keys()].flatMap((code) => [...code, ""].map((_, end) => code.slice(0, end))));
    this.#costs = new Map([...this.#starts, "?"].map((start) => [start, [false, true].map((isFirst) => this.#computeCosts(start, isFirst))]));
  }

  /** The cost of a dit, a dah and each kind of gap, after the elements of a letter so far. */
  after(letter, isFirst) {
    return this.#costs.get(letter)?.[Number(isFirst)] ?? this.#costs.get("?")[0];
  }

  #computeCosts(letter, isFirst) {
    const { breaks, stops, words } = this.#alphabet;
    const [whole, dit, dah] = ["", ".", "-"].map((next) => this.#weightFrom(letter + next));
    const end = -log(this.#weight(letter) / whole) + (breaks.has(letter) && !isFirst ? BREAK_IN_WORD : 0);
    const usually = isFirst && !words.has(letter) ? ENDS_AT_ONCE : ENDS;
    const ends = breaks.has(letter) || stops.has(letter) ? ENDS_AT_STOP : usually;
    return [-log(dit / (dit + dah)), -log(dah / (dit + dah)), -log((dit + dah) / whole), end - log(1 - ends), end - log(ends)];
  }

  #weight(code) {
    const rarity = this.#alphabet.common.has(code) ? 1 : RARE * this.#alphabet.texts.has(code);
    return rarity * PER_ELEMENT ** code.length + JUNK * JUNK_PER_ELEMENT ** code.length;
  }

  #weightFrom(start) {
    if (!this.#starts.has(start)) return this.#weight(start) / (1 - 2 * JUNK_PER_ELEMENT);
    return this.#weight(start) + this.#weightFrom(`${start}.`) + this.#weightFrom(`${start}-`);
  }
}

const models = new WeakMap();

export function languageModelOf(alphabet) {
  if (!models.has(alphabet)) models.set(alphabet, new LanguageModel(alphabet));
  return models.get(alphabet);
}
