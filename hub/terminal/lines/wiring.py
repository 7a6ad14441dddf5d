"""Which lines a station uses, as its command line names them."""

import re
from typing import NamedTuple, Self

from hub.errors import ConfigError

GPIO = "gpio"
SERIAL_INPUTS, SERIAL_OUTPUTS = ("dsr", "cts", "cd", "ri"), ("dtr", "rts")

_DEVICE = re.compile(r"(.+?)(?::((?:[a-z][a-z-]*)(?:,[a-z-]+)*))?", re.IGNORECASE)
_PINS = re.compile(r"gpio(?::(.*))?", re.IGNORECASE)
_INVERTED = "not-"
# PyKOB's, for a key and then for a dah paddle.
_USUAL = {True: ["21", "20"], False: ["dsr", "cts"]}


class Line(NamedTuple):
    port: str
    """A serial port, or `GPIO`."""
    name: str
    is_inverted: bool = False


class Wiring(NamedTuple):
    contacts: dict[str, Line]
    power: Line | None
    """It is held on, to feed a key on a serial port."""
    output: Line | None

    @property
    def needs_power(self) -> bool:
        return not self.power and any(line.port != GPIO for line in self.contacts.values())

    @classmethod
    def parse(
        cls, key: str | None, has_paddles: bool, power: str | None, output: str | None
    ) -> Self:
        """Only an input has a default. What a line does when driven depends on the cable."""
        inputs = _lines("--key", key, SERIAL_INPUTS, 1 + has_paddles) if key else []
        if len(inputs) > 2 or (inputs and has_paddles and len(inputs) < 2):
            raise ConfigError(
                "--key takes one line for a key, or two for paddles, such as gpio:21,20"
            )
        if power and (not inputs or inputs[0].port == GPIO):
            raise ConfigError("--key-power is for a --key on a serial port")
        outputs = _lines("--output", output, SERIAL_OUTPUTS, 0) if output else []
        if output and (len(outputs) != 1 or outputs[0].is_inverted):
            raise ConfigError(
                "--output must name the one line to drive, such as /dev/ttyUSB0:rts or gpio:26"
            )
        feed = Line(inputs[0].port, power) if power else None
        used = [line[:2] for line in (*inputs, *outputs, feed) if line]
        if len(set(used)) < len(used):
            raise ConfigError("one line is named twice; each can have only one use")
        names = ("dit", "dah") if len(inputs) == 2 else ("straight",)
        return cls(dict(zip(names, inputs, strict=False)), feed, outputs[0] if outputs else None)


def _lines(flag: str, text: str, choices: tuple[str, ...], usual: int) -> list[Line]:
    if pins := _PINS.fullmatch(text.strip()):
        port, names = GPIO, pins[1]
    elif found := _DEVICE.fullmatch(text.strip()):
        port, names = found[1], found[2]
    else:
        raise ConfigError(f"{flag}: expected a serial port, or gpio")
    lines = []
    for each in names.lower().split(",") if names else _USUAL[port == GPIO][:usual]:
        name = each.strip().removeprefix(_INVERTED)
        if not (name.isdecimal() if port == GPIO else name in choices):
            expected = "a pin's GPIO number" if port == GPIO else " or ".join(choices)
            raise ConfigError(f"{flag}: expected {expected}, not {each!r}")
        lines.append(Line(port, str(int(name)) if port == GPIO else name, name != each.strip()))
    return lines
