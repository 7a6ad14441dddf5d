"""The text that `send` is to key: however it was saved, and what is wrong with it."""

import re

from hub.errors import ConfigError
from hub.morse import ALPHABETS, Alphabet, Unknown, spell
from hub.settings import decode_text
from hub.terminal.connecting import warn

_MOST_NAMED = 10
_NOT_ASCII = re.compile(r"[^\0-\x7f]")
# How Python keeps a byte that it could not decode.
_BYTE = re.compile(r"[\udc80-\udcff]")


def decode(data: bytes, encoding: str | None, alphabet: Alphabet) -> str:
    """Bytes that make no sense are kept, so that their place can be named."""
    try:
        if encoding:
            return data.decode(encoding, "surrogateescape")
        text = decode_text(data, "surrogateescape")
    except LookupError:
        raise ConfigError(f"--encoding {encoding} is not known; try cp1252 or koi8-r") from None
    except UnicodeError as error:
        raise ConfigError(f"standard input is damaged: {error}; nothing was sent") from None
    if 2 * len(_BYTE.findall(text)) <= len(_NOT_ASCII.findall(text)):
        return text
    text = data.decode(alphabet.code_page, "surrogateescape")
    example = next((word for word in text.split() if not word.isascii()), " ")[:40]
    warn(
        f"standard input is not UTF-8, so it is read as {alphabet.code_page} and has {example!r}; "
        "if that is wrong, set --encoding"
    )
    return text


def without_comments(text: str) -> str:
    """Lines that start with # become empty, so that the others keep their numbers."""
    return re.sub(r"(?:^|(?<=[\r\n]))[ \t]*#[^\r\n]*", " ", text)


def words_of(text: str, alphabet: Alphabet, skips_unknown: bool) -> list[list[tuple[str, str]]]:
    words, unknown = spell(text, alphabet)
    if unknown and not skips_unknown:
        better = [name for name, each in ALPHABETS.items() if each.spell(unknown[0].character)]
        hint = f"--alphabet {better[0]} has it" if better else "--skip-unknown sends the rest"
        raise ConfigError(f"{_describe(unknown)}; nothing was sent. {hint}")
    if unknown:
        warn(f"{_describe(unknown)}; leaving out {len(unknown)}")
    if not words:
        raise ConfigError("there is no text to send")
    return words


def _describe(unknown: list[Unknown]) -> str:
    """Each kind of character, where it first comes."""
    firsts: dict[str, Unknown] = {}
    for each in unknown:
        firsts.setdefault(each.character, each)
    first, *others = firsts.values()
    named = [f"{_place(first)}: there is no Morse for {_name(first)}"]
    named += (f"{_name(each)} at {_place(each)}" for each in others[: _MOST_NAMED - 1])
    named += [f"{len(firsts) - _MOST_NAMED} more"] if len(firsts) > _MOST_NAMED else []
    return ", nor for ".join(named)


def _place(unknown: Unknown) -> str:
    return f"line {unknown.line}, column {unknown.column}"


def _name(unknown: Unknown) -> str:
    number = ord(unknown.character)
    if _BYTE.match(unknown.character):
        return f"the undecodable byte 0x{number & 0xFF:02X}"
    return f"{unknown.character!r} (U+{number:04X})"
