// How likely each tone and gap is to come next. This is hub/morse/language_model.py, which explains it.

import { GAP, GAP_OF_DAHS, INNER_GAP, LETTER_GAP, MARKS, TimingModel, WORD_GAP } from "./timing_model.js";

const { log } = Math;

const [PER_ELEMENT, RARE, ALL_SIGNS, JUNK_PER_ELEMENT, JUNK] = [0.5, 0.04, 4.3, 0.4, 0.015];
const [ENDS, ENDS_AT_ONCE, ENDS_AT_STOP, BREAK_IN_WORD] = [0.18, 0.035, 0.8, 0.22];

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const remembered = (map, key, make) => map.get(key) ?? map.set(key, make()).get(key);

/** A word is written as its signs' codes, each with a space after it. */
export class LanguageModel {
  known = new Map();
  #places = new Map();
  #chancesFrom = new Map();

  constructor(alphabet, timingModels, words) {
    this.alphabet = alphabet;
    this.firstModels = Object.values(timingModels[alphabet.code]).map((kind) => [kind.cost, TimingModel.of(kind)]);
    this.starts = new Set([...alphabet.texts.keys()].flatMap((code) => [...code, ""].map((_, end) => code.slice(0, end))));
    for (const list of words.lists.filter(({ alphabets }) => alphabets.includes(alphabet.name))) {
      for (const word of list.words.split(" ")) this.#learn([...word].map((sign) => alphabet.spell(sign)[0][1]), list.odds);
    }
  }

  place(word = "", letter = "") {
    if (!this.starts.has(letter)) [word, letter] = [null, "?"];
    if (word && ![...(this.known.get(word)?.keys() ?? [])].some((code) => code.startsWith(letter))) word = null;
    return remembered(this.#places, `${word}|${letter}`, () => new Place(this, word, letter));
  }

  chances(code, isFirst) {
    const { breaks, stops, words } = this.alphabet;
    const chance = this.#chanceOf(code) * (breaks.has(code) && !isFirst ? BREAK_IN_WORD : 1);
    const usually = isFirst && !words.has(code) ? ENDS_AT_ONCE : ENDS;
    const ends = breaks.has(code) || stops.has(code) ? ENDS_AT_STOP : usually;
    return [chance * (1 - ends), chance * ends];
  }

  chanceFrom(start) {
    if (!this.starts.has(start)) return this.#chanceOf(start) / (1 - 2 * JUNK_PER_ELEMENT);
    return remembered(this.#chancesFrom, start, () => this.#chanceOf(start) + sum(this.longer(start).map((code) => this.chanceFrom(code))));
  }

  longer(start) {
    return [...".-:=#"].filter((mark) => ".-".includes(mark) || this.starts.has(start + mark)).map((mark) => start + mark);
  }

  #learn(codes, odds) {
    const isLast = (at) => Number(at === codes.length - 1);
    const chances = codes.map((code, at) => this.chances(code, !at)[isLast(at)]);
    codes.forEach((code, at) => {
      const more = remembered(this.known, codes.slice(0, at).map((each) => `${each} `).join(""), () => new Map());
      remembered(more, code, () => [0, 0])[isLast(at)] += odds * chances.slice(at).reduce((a, b) => a * b);
    });
  }

  #chanceOf(code) {
    const { common, texts, shares } = this.alphabet;
    const rarity = common.has(code) ? 1 : RARE * texts.has(code);
    return shares.get(code) ?? (rarity * PER_ELEMENT ** code.length + JUNK * JUNK_PER_ELEMENT ** code.length) / ALL_SIGNS;
  }
}

/** How far a word has got. Each step from it is [part, cost, place]. */
class Place {
  #word;
  #letter;
  #known;
  #tones;
  #gaps;
  #tellingGaps;

  constructor(language, word, letter, tones) {
    this.language = language;
    [this.#word, this.#letter, this.#known, this.#tones] = [word, letter, language.known.get(word) ?? new Map(), tones];
  }

  get tones() {
    return (this.#tones ??= this.#stepsTo(this.#longer()));
  }

  get gaps() {
    return (this.#gaps ??= this.#gapsWith([[GAP, sum(this.#longer().map(([, chance]) => chance)), this]]));
  }

  get tellingGaps() {
    if (!this.#letter.endsWith("-")) return this.gaps;
    const before = (way) => new Place(this.language, this.#word, this.#letter, this.#stepsTo([way]));
    return (this.#tellingGaps ??= this.#gapsWith(this.#longer().map(([code, chance]) => [code.endsWith("-") ? GAP_OF_DAHS : GAP, chance, before([code, chance])])));
  }

  #gapsWith(inLetter) {
    const [{ language }, word, letter] = [this, this.#word, this.#letter];
    const [[goesOn, ends], [moreGoesOn, moreEnds]] = [language.chances(letter, word === ""), this.#known.get(letter) ?? [0, 0]];
    const ways = [
      ...inLetter,
      [LETTER_GAP, goesOn + moreGoesOn, language.place(word === null ? null : `${word}${letter} `)],
      [WORD_GAP, ends + moreEnds, language.place()],
    ];
    if (language.starts.has(`${letter}:`)) ways.push([INNER_GAP, this.#chanceFrom(`${letter}:`), language.place(word, `${letter}:`)]);
    return ways.map(([part, chance, place]) => [part, -log(chance / this.#chanceFrom(letter)), place]);
  }

  #stepsTo(ways) {
    const whole = sum(ways.map(([, chance]) => chance));
    return ways.map(([code, chance]) => [MARKS.indexOf(code.at(-1)), -log(chance / whole), this.language.place(this.#word, code)]);
  }

  #longer() {
    return this.language.longer(this.#letter).filter((code) => !code.endsWith(":")).map((code) => [code, this.#chanceFrom(code)]);
  }

  #chanceFrom(start) {
    return this.language.chanceFrom(start) + sum([...this.#known].filter(([code]) => code.startsWith(start)).map(([, more]) => sum(more)));
  }
}
