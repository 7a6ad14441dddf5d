"""The last few things that Copy has sent, and which of them an answer is for."""

from collections import deque

from hub.bus import Member
from hub.teaching import ERROR, Item, Mark

_KEPT = 3


class Items:
    def __init__(self) -> None:
        self._items: deque[Item] = deque(maxlen=_KEPT)  # The latest last.

    @property
    def latest(self) -> Item | None:
        return self._items[-1] if self._items else None

    @property
    def open(self) -> Item | None:
        """The one that has yet to be told."""
        return self.latest if self.latest and not self.latest.is_told else None

    def add(self, item: Item) -> None:
        self._items.append(item)

    def clear(self) -> None:
        self._items.clear()

    def forget(self, member: Member) -> None:
        for item in self._items:
            item.marks.pop(member, None)
            item.answer_ms.pop(member, None)

    def heard_by(self, time_ns: int) -> Item | None:
        """The last that had been sent whole by then."""
        heard = (
            each for each in reversed(self._items) if each.heard_ns and each.heard_ns <= time_ns
        )
        return next(heard, None)

    def best_fit(
        self, member: Member, text: str, began_ns: int, is_keyed: bool
    ) -> tuple[Item, Mark] | None:
        """The last that they had heard, unless the text is exactly another."""
        heard, fit = self.heard_by(began_ns), None
        for item in reversed(self._items):
            if member in item.marks and item.is_told and not text.startswith(ERROR):
                continue
            mark = item.mark(text, is_keyed)
            if mark.answer == mark.sent:
                return item, mark
            if mark.answer and item is heard:
                fit = item, mark
        return fit

    def clock_stepped(self, step_ns: int) -> None:
        for item in self._items:
            item.heard_ns = item.heard_ns and item.heard_ns + step_ns
            item.told_ns = item.told_ns and item.told_ns + step_ns
