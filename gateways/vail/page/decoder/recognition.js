// Which codes a sender's keying is tried in. This is hub/morse/recognition.py, which explains it.

const [AMERICAN, AMERICAN_ON_KOB] = [7, 0.5];
const NEW_CODE = [10, 9];
const [AMERICAN_DAHS, INTERNATIONAL_DAHS, TONES_REMEMBERED] = [[0.14, 0.37], [0.33, 1], 30];
const DOUBT = 0.45;

export class Recognition {
  #dahs = 0.3;

  /** `languages` has one language model, or Latin's and then American's. */
  constructor(languages, protocol) {
    const costs = [0, protocol === "kob" ? AMERICAN_ON_KOB : AMERICAN];
    this.odds = new Map(languages.map((language, at) => [language, costs[at]]));
  }

  copy() {
    const twin = new Recognition([]);
    [twin.odds, twin.#dahs] = [new Map(this.odds), this.#dahs];
    return twin;
  }

  get doubtOfAmerican() {
    return this.#speaksFor(true) ? 0 : DOUBT;
  }

  /** From now on these may be tried too. */
  allow(languages) {
    for (const language of languages) this.odds.set(language, 0);
  }

  note(mark) {
    this.#dahs += (Number(mark !== ".") - this.#dahs) / TONES_REMEMBERED;
  }

  rivals(tried, isOver) {
    const isWorthTrying = (language) => !tried.has(language) && (isOver || this.#speaksFor(language.alphabet.isAmerican));
    return [...this.odds.keys()].filter(isWorthTrying).map((language) => [language, NEW_CODE[isOver]]);
  }

  #speaksFor(isAmerican) {
    const [least, most] = isAmerican ? AMERICAN_DAHS : INTERNATIONAL_DAHS;
    return least < this.#dahs && this.#dahs < most;
  }
}
