// Gamepads. They have no events for their buttons, so they are polled.

// The least that a browser allows. Once a frame would put every edge on steps of 17 ms.
const POLL_MS = 4;

const usual = (button) => (button < 2 ? "straight" : ["left", "right"][button % 2]);

export class Gamepads {
  #pads = new Map(); // For each, whether each button was pressed at the last look.
  #polledAt = 0;
  #timer = null;

  constructor(contacts, bindings) {
    Object.assign(this, { contacts, bindings });
    addEventListener("gamepadconnected", () => (this.#timer ??= setInterval(() => this.#poll(), POLL_MS)));
    document.addEventListener("visibilitychange", () => this.#timer && this.#poll());
  }

  #poll() {
    const now = performance.now();
    const connected = [...navigator.getGamepads()].filter((pad) => pad?.connected);
    // A hidden page is told no changes, so a button would seem to stay down.
    const pads = document.hidden ? [] : connected;
    for (const [index, before] of this.#pads) {
      if (pads.some((pad) => pad.index === index)) continue;
      this.#pads.delete(index);
      before.forEach((was, button) => was && this.#move(button, false, now));
    }
    for (const { index, buttons, timestamp } of pads) {
      const pressed = buttons.map((button) => button.pressed);
      // What is down at first sight only woke the pad, or is a switch that rests closed.
      const before = this.#pads.get(index) ?? pressed;
      const at = timestamp > this.#polledAt && timestamp < now ? timestamp : now;
      pressed.forEach((is, button) => is !== before[button] && this.#move(button, is, at));
      this.#pads.set(index, pressed);
    }
    this.#polledAt = now;
    if (connected.length) return;
    clearInterval(this.#timer);
    this.#timer = null;
  }

  #move(button, isDown, now) {
    const name = `Gamepad button ${button}`;
    if (!isDown) this.contacts.open(name, now);
    else if (!this.bindings.learnFrom(name)) this.contacts.close(name, this.bindings.sideOf(name, usual(button)), now);
  }
}
