"""A hand on a key, and a probe on a line, inside the real command.

Serial ports are pyserial's loopback, where CTS follows RTS, and GPIO is gpiozero's mock. So the
hand closes a contact by RTS, or on pin 21 or 20. In the folder:

script   Lines of TIME_NS CONTACT STATE, which are acted on as they are added and fall due.
         CONTACT is rts, 21 or 20; or unplug.
probe    A line of TIME_NS LINE STATE for each time that DTR, or pin 26, changes.
hand     The same for each line of the script, with the time at which it was acted on.
"""

import errno
import os
import threading
import time
from pathlib import Path


def connect(folder):
    os.environ["GPIOZERO_PIN_FACTORY"] = "mock"
    from gpiozero import Device
    from gpiozero.pins.mock import MockPin
    from serial.urlhandler.protocol_loop import Serial

    hand, states, unplugged = {"rts": False}, {}, threading.Event()
    files = {name: Path(folder, name).open("a", buffering=1) for name in ("probe", "hand")}  # noqa: SIM115

    def note(file, line, state):
        if states.get((file, line)) == bool(state):
            return
        states[file, line] = bool(state)
        files[file].write(f"{time.time_ns()} {line} {int(state)}\n")

    def check():
        if unplugged.is_set():
            raise OSError(errno.EIO, "Input/output error")

    def set_dtr(port):
        check()
        note("probe", "dtr", port._dtr_state)

    def set_pin(pin, value, real=MockPin._set_state):
        real(pin, value)
        note("probe", 26, value)

    def act():
        with Path(folder, "script").open() as script:
            while True:
                if not (line := script.readline()):
                    time.sleep(0.01)
                    continue
                due_ns, contact, state = line.split()
                time.sleep(max(0, int(due_ns) - time.time_ns()) / 1e9)
                if contact == "unplug":
                    unplugged.set()
                elif contact == "rts":
                    hand["rts"] = state == "1"
                else:
                    pin = Device.pin_factory.pin(int(contact))
                    pin.drive_low() if state == "1" else pin.drive_high()
                note("hand", contact, state == "1")

    Serial._update_dtr_state, MockPin._set_state = set_dtr, set_pin
    Serial.cts = property(lambda port: check() or hand["rts"])
    threading.Thread(target=act, daemon=True).start()
