"""What a drill asks of a learner, and what comes back."""

from collections.abc import Generator
from enum import StrEnum
from typing import NamedTuple, TypeVar

from hub.teaching import Over

T = TypeVar("T")


class Drill(StrEnum):
    NOTE = "note"
    """Something to read, with no sound."""
    MEET = "meet"
    """The text is shown as it sounds, so the answer is not marked."""
    PICK = "pick"
    """One sign."""
    COPY = "copy"
    """Several signs."""
    CHOOSE = "choose"
    """A whole word, from among a few."""
    SEND = "send"


class Prompt(NamedTuple):
    drill: Drill
    says: str
    text: str = ""
    """What is keyed, and is the right answer."""
    keys: tuple[str, ...] = ()
    """The signs that they may pick from, unless that is all that they know."""
    choices: tuple[tuple[str, str], ...] = ()
    """Each answer, and its label."""
    is_correction: bool = False
    """It follows a wrong answer, and sounds what was missed."""
    keyed_ms: tuple[int, ...] = ()
    """The tones and gaps of their last try at sending it."""


class Answer(NamedTuple):
    text: str = ""
    """Empty if they did not know, or only went on."""
    answer_ms: int = 0
    over: Over | None = None
    """If it was keyed."""


Asking = Generator[Prompt, Answer, T]
"""A drill is a generator. It yields each prompt, and is sent the answer."""
