"""Reads word lists, as people save them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from hub.errors import ConfigError
from hub.morse import Letter, code_of, with_plain_zeros
from hub.settings import decode_text
from hub.teaching.understanding import SIGN

_MOST_BYTES, _MOST_ENTRIES, _MOST_SIGNS = 2_000_000, 20_000, 40
_LINE_END = re.compile(r"\r\n|[\r\n\x85\u2028\u2029]")
# A comment, as editors or a Morserino mark it, or a line that Markdown or a spreadsheet adds; a
# Morserino's pause or tone; an entry; or a word.
_PART = re.compile(
    r"(?P<comment>(?:^\s*(?:;|```|sep=)|#|//|<c>|\\c\b).*)|<[pt]>|\\[pt]\b"
    r"|\{(?P<keyed>[^{}|]*)(?:\|(?P<meaning>[^{}]*))?\}|(?P<stray>[{}|])"
    r"|(?P<word>(?:[^\s{}|#,;]|(?<=\d),(?=\d))+)",
    re.IGNORECASE,
)
_PROSIGN = re.compile(r"[\[\\](AR|AS|BK|BT|KA|KN|SK|VE)\b\]?", re.IGNORECASE)
_END_OF_DOS_FILE = "\x1a"
_QUOTES = "\"'“”„«»\u2018\u2019"


class Entry(NamedTuple):
    text: str
    """As it is keyed."""
    meaning: str
    signs: frozenset[str]

    @classmethod
    def of(cls, text: str, meaning: str = "") -> "Entry":
        return cls(text, meaning, frozenset(SIGN.findall(text)))


WordLists = dict[str, list[Entry]]


def as_read(text: str) -> str:
    """Each sign as the decoder writes it, so that what sounds the same is the same."""
    visible = "".join(each for each in text if unicodedata.category(each) not in ("Cf", "Cs"))
    plain = with_plain_zeros(unicodedata.normalize("NFKC", visible)).upper()
    text = SIGN.sub(lambda sign: _as_read(sign[0]), plain)
    return " ".join(text.split())


def _as_read(sign: str) -> str:
    read = Letter(code_of(sign), 0).text
    return read if SIGN.fullmatch(read) and read != "*" else sign


def read_word_lists(paths: Iterable[Path], warn: Callable[[str], None]) -> WordLists:
    """By name, which is a file's without its ending. A folder stands for its .txt files."""
    lists: WordLists = {}
    for path in _files(paths):
        name = "".join(filter(str.isalnum, as_read(path.stem)))
        if not (name and name.isascii()) or name in lists:
            raise ConfigError(f"word list {path} needs a name of its own, in letters and figures")
        lists[name] = _read_list(path, warn)
    return lists


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        try:
            shown = sorted(each for each in path.iterdir() if not each.name.startswith("."))
            found = [each for each in shown if each.suffix.lower() == ".txt"]
        except NotADirectoryError:
            found = [path]
        except OSError as error:
            raise _unreadable(path, error) from None
        if not found:
            raise ConfigError(f"the folder of word lists {path} has no .txt file")
        yield from found


def _unreadable(path: Path, error: OSError) -> ConfigError:
    return ConfigError(f"cannot read word list {path}: {str(error.strerror).lower()}")


def _read_list(path: Path, warn: Callable[[str], None]) -> list[Entry]:
    entries, left_out = entries_of(_read_text(path), f"word list {path}")
    if left_out:
        first = ", ".join(left_out[:5])
        warn(f"{path}: left out {len(left_out)} too long, or with no Morse for a sign: {first}")
    return entries


def entries_of(text: str, name: str) -> tuple[list[Entry], list[str]]:
    """Those of one list, and those that were left out. `name` is for an error."""
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise ConfigError(f"{name} is not plain text; save it as a .txt file")
    entries: dict[str, Entry] = {}
    left_out = []
    for number, line in enumerate(_LINE_END.split(text.replace(_END_OF_DOS_FILE, "")), 1):
        for entry in _entries_in(line, f"{name}, line {number}"):
            if all(map(code_of, entry.signs)) and len(entry.text) <= _MOST_SIGNS:
                entries.setdefault(entry.text, entry)
            else:
                left_out.append(f"{entry.text[:_MOST_SIGNS]} (line {number})")
    if not entries:
        raise ConfigError(f"{name} has no word that can be keyed")
    if len(entries) > _MOST_ENTRIES:
        raise ConfigError(f"{name} has more than {_MOST_ENTRIES:,} words")
    return list(entries.values()), left_out


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(data) > _MOST_BYTES:
        raise ConfigError(f"word list {path} is larger than 2 MB")
    try:
        return decode_text(data)
    except UnicodeError:
        return data.decode("cp1252", "replace")


def _entries_in(line: str, where: str) -> Iterator[Entry]:
    for part in _PART.finditer(line):
        if part["stray"]:
            raise ConfigError(f"{where} has a stray {part[0]}; write an entry as {{TNX|thanks}}")
        written = part["keyed"] or (part["word"] or "").strip(_QUOTES)
        if text := as_read(_PROSIGN.sub(r"<\1>", written)):
            meaning = unicodedata.normalize("NFC", " ".join((part["meaning"] or "").split()))
            yield Entry.of(text, meaning[:80])
