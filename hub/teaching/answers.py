"""What a learner meant to hand in. The text's length and signs may decide that, but no score."""

import re

from hub.teaching.understanding import ERROR, SIGN
from hub.teaching.understanding.corrections import (
    FOUR_ES,
    TAKE_BACK,
    corrected,
    with_error_signs,
)

# How people write each prosign in plain letters, by how the decoder writes it.
_SPELLINGS = {"+": "AR", "=": "BT", "(": "KN", "<SK>": "SK|VA", "<KA>": "KA|CT", "<SN>": "SN|VE"}
_SPELLINGS |= {f"<{letters}>": letters for letters in ("AS", "BK", "CL", "SOS")}


def meant(sent_text: str, text: str, is_keyed: bool) -> str:
    """The answer without what was taken back. Both texts are as the decoder would write them."""
    wanted = len(SIGN.findall(sent_text))

    def too_many(words: list[str]) -> int:
        return len(signs_of(sent_text, " ".join(words))) - wanted

    is_too_long = too_many([text]) > 0
    if is_too_long:
        text = with_error_signs(text)
    elif "EEEE" not in sent_text.replace(" ", ""):
        text = FOUR_ES.sub(lambda found: ERROR if found.start() else found[0], text)
    words = text.replace(ERROR, f" {ERROR} ").split()
    takes_back = TAKE_BACK if is_keyed and is_too_long else {ERROR}
    kept = corrected(words, takes_back)
    if places := [at for at, word in enumerate(words[:-1]) if word in takes_back]:
        # Its letters may have come as words, and then it has taken back only the last of them.
        afresh = corrected(words[places[-1] + 1 :], {ERROR})
        kept = min(kept, afresh, key=lambda each: abs(too_many(each)))
    if is_keyed and kept[-1:] == ["K"] and too_many(kept) > 0:
        kept.pop()
    return " ".join(kept)


def begins_by_taking_back(sent_text: str, piece: str) -> bool:
    """Then it can only go on from what came before it."""
    if "EEEE" not in sent_text.replace(" ", ""):
        piece = with_error_signs(piece)
    return piece.lstrip().startswith(ERROR)


def signs_of(sent_text: str, answer: str) -> list[str]:
    """A prosign of the text counts as one sign, even if it has been copied as its letters."""
    for prosign, letters in _SPELLINGS.items():
        if prosign in sent_text:
            answer = _with_prosign(sent_text, answer, prosign, letters)
    return SIGN.findall(answer)


def _with_prosign(sent_text: str, answer: str, prosign: str, letters: str) -> str:
    """The letters may be in the text too, as the AR of CAR is. Then their order tells."""
    either = re.compile(rf"{re.escape(prosign)}|(<[A-Z]+>)|{letters}")

    def places(text: str) -> list[str]:
        return [found[0] for found in either.finditer(text) if not found[1]]

    if len(asked := places(sent_text)) == len(places(answer)):
        in_turn = iter(asked)
        return either.sub(
            lambda found: prosign if not found[1] and next(in_turn) == prosign else found[0], answer
        )
    as_a_word = re.compile(rf"(?<!\S)(?:{letters})(?!\S)")
    return answer if as_a_word.search(sent_text) else as_a_word.sub(prosign, answer)
