// Which signs have which dits and dahs. This is hub/morse/alphabet.py, and reads the same table.

const entries = (...parts) => parts.flatMap(({ common, rare }) => [...common, ...rare]).map((entry) => entry.split(" "));

export class Alphabet {
  #codes;
  #spelled;
  #slashedZeros;

  constructor({ codes, alphabets, slashed_zeros: slashedZeros }, name) {
    const own = alphabets[name];
    const shared = codes[own.code];
    Object.assign(this, { name, code: own.code, dits: shared.dits, isAmerican: own.code === "american" });
    this.texts = new Map(entries(own, shared).map(([sign, code]) => [code, sign]));
    this.#codes = new Map(entries(own, shared, alphabets[shared.letters]).flatMap(([sign, code, ...same]) => [sign, ...same].map((each) => [each, code])));
    this.#spelled = shared.spelled;
    this.#slashedZeros = new RegExp(slashedZeros);
    this.common = new Set([...own.common, ...shared.common].map((entry) => entry.split(" ")[1]));
    this.shares = new Map(Object.entries(own.shares ?? {}).map(([sign, share]) => [this.#codes.get(sign), share / 100]));
    [this.words, this.breaks, this.stops] = [own.words, shared.breaks, shared.stops].map((signs) => new Set(signs.map((sign) => this.#codes.get(sign))));
  }

  /** Amateurs write a zero as Ø. In a name such as Bjørn, it is a letter. */
  withPlainZeros(text) {
    const isZero = (word) => !/^\p{Lu}\p{Ll}+$/u.test(word) && this.#slashedZeros.test(word.toUpperCase());
    return text.replace(/[\p{L}\p{N}]+/gu, (word) => (isZero(word) ? word.replace(/ø/gi, "0") : word));
  }

  textOf(code) {
    return this.texts.get(code) ?? "*";
  }

  /** The [sign, code] pairs for a prosign, or for a character and its accents. Null if it has none. */
  spell(written) {
    let sign = written.toUpperCase().normalize();
    if (/^<[A-Z]+>$/.test(sign)) return [[sign, [...sign.slice(1, -1)].map((letter) => this.#codes.get(letter)).join("")]];
    if (!this.#codes.has(sign[0]) && !/^\p{No}/u.test(sign)) sign = sign.normalize("NFKC").toUpperCase();
    const spelled = [];
    for (const character of [...sign].map((each) => this.#spelled[each] ?? each).join("")) {
      const plain = this.#codes.has(character) || !/\p{L}/u.test(character) ? character : character.normalize("NFD")[0];
      if (this.#codes.has(plain)) spelled.push([plain, this.#codes.get(plain)]);
      else if (!/[\p{Mn}\p{Cf}]/u.test(character)) return null;
    }
    return spelled;
  }
}
