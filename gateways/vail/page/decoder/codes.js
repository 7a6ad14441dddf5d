// The alphabets, and which of them the operator has chosen to type and to read.

import { Alphabet } from "./alphabet.js";
import { LanguageModel } from "./language_model.js";

export class Codes {
  #languages;

  /** `tables` are alphabets.json, timing_models.json and words.json. */
  constructor([table, timingModels, words], prefs) {
    this.prefs = prefs;
    this.#languages = new Map(Object.keys(table.alphabets).map((name) => [name, new LanguageModel(new Alphabet(table, name), timingModels, words)]));
  }

  get alphabet() {
    return this.#languages.get(this.prefs.alphabet).alphabet;
  }

  /** The language models that a sender may be read in. */
  get readable() {
    const { alphabet, recognise } = this.prefs;
    return (alphabet === "latin" && recognise ? [alphabet, "american"] : [alphabet]).map((name) => this.#languages.get(name));
  }
}
