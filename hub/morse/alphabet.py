"""Which signs have which dits and dahs. The page reads the same table."""

import json
import re
import unicodedata
from pathlib import Path

SIGNS = Path(__file__).with_name("alphabets.json")
PROSIGN = re.compile(r"<[A-Za-z]+>")
UNKNOWN = "*"

_table = json.loads(SIGNS.read_bytes())
_SLASHED_ZEROS = re.compile(_table["slashed_zeros"])
_WORD = re.compile(r"[^\W_]+")


def with_plain_zeros(text: str) -> str:
    """Amateurs write a zero as Ø. In a name such as Bjørn, it is a letter."""

    def plain(found: re.Match[str]) -> str:
        word = found[0]
        is_zero = "ø" in word.lower() and (not word.istitle() or "Ø" in word[1:])
        return re.sub("[Øø]", "0", word) if is_zero and _SLASHED_ZEROS.match(word.upper()) else word

    return _WORD.sub(plain, text)


class Alphabet:
    def __init__(self, name: str) -> None:
        own = _table["alphabets"][name]
        shared = _table["codes"][own["code"]]
        self.name = name
        self.code: str = own["code"]
        """International or American: what the timing and the shared signs go by."""
        self.dits: dict[str, int] = shared["dits"]
        """The standard length of each mark."""
        self._spelled: dict[str, str] = shared["spelled"]
        self.code_page: str = own["code_page"]
        self.texts = {code: sign for sign, code, *_ in _entries(own, shared)}
        # Callsigns are in Latin letters, whatever the rest is in.
        keyed = _entries(own, shared, _table["alphabets"][shared["letters"]])
        self._codes = {each: code for sign, code, *same in keyed for each in (sign, *same)}
        self.common = {entry.split()[1] for entry in own["common"] + shared["common"]}
        self.shares = {
            self._codes[sign]: each / 100 for sign, each in own.get("shares", {}).items()
        }
        self.words, self.breaks, self.stops = (
            {self._codes[sign] for sign in signs}
            for signs in (own["words"], shared["breaks"], shared["stops"])
        )

    def text_of(self, code: str) -> str:
        return self.texts.get(code, UNKNOWN)

    def code_of(self, sign: str) -> str:
        """Of a character, or of a prosign such as <AR>. Empty if it has none."""
        spelled = self.spell(sign) or []
        return spelled[0][1] if len(spelled) == 1 else ""

    def spell(self, sign: str) -> list[tuple[str, str]] | None:
        """The signs and codes for a prosign, or a character and its accents. None if unknown.

        It can be several, as for ß or a ligature. An accent with no code of its own is left off.
        """
        sign = unicodedata.normalize("NFC", sign.upper())
        if PROSIGN.fullmatch(sign):
            return [(sign, "".join(self._codes[letter] for letter in sign[1:-1]))]
        # The plain form of a fraction or a power would run into the figure before it.
        if sign and sign[0] not in self._codes and unicodedata.category(sign[0]) != "No":
            sign = unicodedata.normalize("NFKC", sign).upper()
        spelled = []
        for character in "".join(self._spelled.get(each, each) for each in sign):
            plain = character if character in self._codes else _without_accent(character)
            if plain in self._codes:
                spelled.append((plain, self._codes[plain]))
            elif not _is_silent(character):
                return None
        return spelled


def _entries(*parts: dict[str, list[str]]) -> list[list[str]]:
    return [entry.split() for part in parts for entry in part["common"] + part["rare"]]


def _without_accent(character: str) -> str:
    return unicodedata.normalize("NFD", character)[0] if character.isalpha() else character


def _is_silent(character: str) -> bool:
    """An accent, what cannot be seen, such as a soft hyphen, or the end mark of a DOS file."""
    return unicodedata.category(character) in ("Mn", "Cf") or character == "\x1a"


ALPHABETS = {name: Alphabet(name) for name in _table["alphabets"]}
LATIN, AMERICAN = ALPHABETS["latin"], ALPHABETS["american"]
