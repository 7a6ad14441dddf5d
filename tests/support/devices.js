// Stand-ins for Web MIDI and for gamepads. The Vail Adapter has the habits of its two firmwares.

const access = { inputs: new Map(), outputs: new Map() };
navigator.requestMIDIAccess = async () => access;

class Device {
  received = [];

  constructor(name) {
    this.input = { id: `${name} in`, name, state: "connected" };
    this.output = { id: `${name} out`, name, state: "connected", send: (bytes) => this.receive([...bytes]) };
    for (const [ports, port] of [[access.inputs, this.input], [access.outputs, this.output]]) {
      ports.set(port.id, port);
      access.onstatechange?.({ port });
    }
  }

  receive(bytes) {
    this.received.push(bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ").toUpperCase());
  }

  send(bytes, timeStamp = performance.now()) {
    this.input.onmidimessage?.({ data: Uint8Array.from(bytes), timeStamp });
  }

  /** Each step is [ms, ...bytes]. They have all happened by now, so a busy machine changes nothing. */
  play(steps) {
    const zero = performance.now() - steps.at(-1)[0];
    for (const [ms, ...bytes] of steps) this.send(bytes, zero + ms);
  }

  unplug() {
    this.input.state = this.output.state = "disconnected";
    access.onstatechange({ port: this.input });
  }
}

class Loopback extends Device {
  receive(bytes) {
    setTimeout(() => this.send(bytes));
  }
}

class Adapter extends Device {
  constructor(name, isNew) {
    super(name);
    this.isNew = isNew;
  }

  receive(bytes) {
    super.receive(bytes);
    const [status, number, value] = bytes;
    if (status === 0xb0 && number === 0) {
      this.sendsNotes = value < 0x40;
      setTimeout(() => this.send(bytes));
    }
    if (status === 0xb0 && number === 1) this.ditMs = 2 * value;
    if (status === 0xc0) this.program = number;
    if (status === 0xc0 && this.isNew) for (const note of [0, 1, 2]) setTimeout(() => this.send([0x80, note, 0]));
  }

  /** What its own keyer sends as the operator keys these dits and dahs. */
  key(marks) {
    if (!this.sendsNotes || !(this.program >= 1 && this.program <= 9)) throw new Error("no keyer is chosen");
    let at = 0;
    const steps = [...marks].flatMap((mark) => {
      const [start, note] = [at, this.isNew ? 1 + ".-".indexOf(mark) : 0];
      at += (mark === "." ? 2 : 4) * this.ditMs;
      return [[start, 0x90, note, 0x7f], [at - this.ditMs, 0x80, note, this.isNew ? 0 : 0x7f]];
    });
    this.play(steps);
  }
}

const gamepads = [null];
navigator.getGamepads = () => gamepads;

Object.assign(window, {
  Device,
  Loopback,
  Adapter,
  gamepads,
  plugGamepad(...pressed) {
    const buttons = Array.from({ length: 17 }, (_, button) => ({ pressed: pressed.includes(button) }));
    gamepads[1] = { index: 1, connected: true, timestamp: performance.now(), buttons };
    dispatchEvent(new Event("gamepadconnected"));
  },
  pressButton(button, pressed) {
    gamepads[1].buttons[button] = { pressed };
    gamepads[1].timestamp = performance.now();
  },
});
