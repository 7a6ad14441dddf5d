"""Gives each carrier a pitch by which it can be told from the others."""

from hub.morse import PITCHES
from hub.net import Operator

_REMEMBERED = 256


class Pitches:
    def __init__(self) -> None:
        self._given: dict[str | int, tuple[int, int]] = {}  # What each asked for, and got.

    def of(self, operator: Operator) -> int:
        """The carrier's own, unless it has none or another has taken it."""
        given = self._given.pop(operator.id, None)
        if given is None or operator.pitch not in (0, given[0]):
            if len(self._given) >= _REMEMBERED:
                del self._given[next(iter(self._given))]
            taken = [pitch for _, pitch in self._given.values()]
            given = (
                operator.pitch,
                min([*filter(None, [operator.pitch]), *PITCHES], key=taken.count),
            )
        self._given[operator.id] = given
        return given[1]
