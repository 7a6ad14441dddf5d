"""A logger's requests, and the replies. docs/reference/cwdaemon.md lists them."""

import re
from enum import Enum
from typing import NamedTuple

from hub import Refusal

PROTOCOL = "cwdaemon"
DEFAULT_PORT = 6789
SLOWEST_WPM, FASTEST_WPM = 4, 60
BREAK = b"break"
"""The reply to an abort, in place of the one that was pending."""

_ESCAPE = b"\x1b"
_READ_BYTES = 256
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_NUMBER = re.compile(rb"\s*[+-]?[0-9]{1,9}\s*")


class Command(Enum):
    RESET = b"0"
    SPEED = b"2"
    ABORT = b"4"
    WORD_MODE = b"6"
    WEIGHT = b"7"
    TUNE = b"c"


_RANGES = {
    Command.SPEED: (SLOWEST_WPM, FASTEST_WPM),
    Command.WEIGHT: (-50, 50),
    Command.TUNE: (0, 10),
}
_COMMANDS = {command.value: command for command in Command}
# These are for a radio, a sound card or the process: 5 would end it, and 8 open a device.
_WITHOUT_EFFECT = set(b"3589abdefg")


class Text(NamedTuple):
    text: str
    reply: bytes | None = None


class CommandRequest(NamedTuple):
    command: Command
    value: int = 0


class ReplyWanted(NamedTuple):
    """When the queue has next played out."""

    reply: bytes


Request = Text | CommandRequest | ReplyWanted | None
"""None asks for nothing that a hub can do."""


def decode(data: bytes) -> Request:
    data = data[:_READ_BYTES].partition(b"\0")[0].rstrip(b"\r\n")
    if not data.startswith(_ESCAPE):
        return _decode_text(data)
    letter, value = data[1:2], data[2:]
    if letter == b"h":
        return ReplyWanted(data[1:])
    if letter and letter[0] in _WITHOUT_EFFECT:
        return None
    if (command := _COMMANDS.get(letter)) is None:
        raise Refusal("invalid", "invalid request: cwdaemon has no such command")
    if command not in _RANGES:
        return CommandRequest(command)
    least, most = _RANGES[command]
    if not _NUMBER.fullmatch(value) or not least <= int(value) <= most:
        raise Refusal(
            "invalid", f"invalid request: {command.name.lower()} is from {least} to {most}"
        )
    return CommandRequest(command, int(value))


def encode_reply(reply: bytes) -> bytes:
    return reply + b"\r\n"


def _decode_text(data: bytes) -> Text:
    keyed, wants_reply, _ = data.partition(b"^")
    try:
        text = keyed.decode()
    except UnicodeDecodeError:
        text = keyed.decode("latin-1")
    return Text(_CONTROL.sub("", text), keyed if wants_reply else None)
