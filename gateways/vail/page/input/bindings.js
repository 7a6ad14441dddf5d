// Inputs that the operator has taught the page, by pressing them.

export const SIDES = ["straight", "left", "right"];

export class Bindings {
  /** The side that the next input will be given, if any. */
  learning = null;

  constructor(prefs, changed) {
    Object.assign(this, { prefs, changed });
  }

  sideOf(name, usual) {
    return SIDES.includes(this.prefs.learned[name]) ? this.prefs.learned[name] : usual;
  }

  learn(side) {
    this.learning = side;
    this.changed();
  }

  /** Offer a press. True if it was taken as the answer, and so must not key. */
  learnFrom(name) {
    if (!this.learning) return false;
    this.prefs.set("learned", { ...this.prefs.learned, [name]: this.learning });
    this.learn(null);
    return true;
  }

  forget(name) {
    this.prefs.set("learned", Object.fromEntries(Object.entries(this.prefs.learned).filter(([each]) => each !== name)));
    this.changed();
  }
}
