"""Gathers what each person in a room keys into overs."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from hub.rhythm import Keying
from hub.teaching.understanding import Ending, Over, OverReceiver

K = TypeVar("K", bound=Hashable)


class Listening(Generic[K]):
    """`K` is whatever the tutor knows a person by."""

    def __init__(self, most_people: int, new_receiver: Callable[[K], OverReceiver]) -> None:
        self._most_people = most_people
        self._new_receiver = new_receiver
        self._receivers: dict[K, OverReceiver] = {}

    @property
    def keying_now(self) -> list[K]:
        """Those who are in the middle of an over."""
        return [who for who, receiver in self._receivers.items() if receiver.is_in_over]

    def receiver_of(self, who: K) -> OverReceiver | None:
        return self._receivers.get(who)

    def has_more_from(self, who: K) -> bool:
        receiver = self._receivers.get(who)
        return receiver is not None and (receiver.is_in_over or bool(receiver.overs))

    def hear(self, who: K, keying: Keying) -> None:
        """It costs little, as `read` does the work. One too many at once goes unheard."""
        if who not in self._receivers:
            if len(self._receivers) >= self._most_people:
                resting = [each for each in self._receivers if not self.has_more_from(each)]
                if not resting:
                    return
                del self._receivers[resting[0]]
            self._receivers[who] = self._new_receiver(who)
        self._receivers[who].hear(keying)

    def read(self, who: K, ending_of: Callable[[Over], Ending]) -> None:
        if (receiver := self._receivers.get(who)) and receiver.is_in_over:
            self._receivers[who] = self._receivers.pop(who)  # The longest silent stay first.
            receiver.read(ending_of)

    def end_over(self, who: K) -> None:
        """Wait for no more of it."""
        if (receiver := self._receivers.get(who)) and receiver.is_in_over:
            receiver.end_over()

    def take_over(self, who: K) -> Over | None:
        """Their earliest that has ended."""
        receiver = self._receivers.get(who)
        return receiver.overs.popleft() if receiver and receiver.overs else None

    def take_any_over(self) -> tuple[K, Over] | None:
        return next(((who, over) for who in self._receivers if (over := self.take_over(who))), None)

    def reopen(self, who: K, over: Over) -> bool:
        """If they key on, that is more of the same over. False if they have been forgotten."""
        if receiver := self._receivers.get(who):
            receiver.reopen(over)
        return receiver is not None

    def forget(self, who: K) -> None:
        self._receivers.pop(who, None)

    def forget_everyone(self) -> None:
        self._receivers.clear()

    def clock_stepped(self) -> None:
        """No over can span a step, so each ends here."""
        for who, before in list(self._receivers.items()):
            self.end_over(who)
            self._receivers[who] = self._new_receiver(who)
            self._receivers[who].overs += before.overs
