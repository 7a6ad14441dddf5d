"""One exercise on this node: its keying, and the copies of the learners who are connected here."""

import secrets
from collections.abc import Callable, Iterable
from functools import partial

from hub.bus import Bus, Notice
from hub.errors import HubError, Refusal
from hub.hosted.exercises.attempt import Attempt
from hub.hosted.exercises.choosing import as_keyed
from hub.hosted.fields import COPY, EXERCISE, EXERCISE_CLOSED, PLAYING, Copy, Exercise, Playing
from hub.hosted.notices import Notices
from hub.hosted.room import HostedMember, HostedRoom
from hub.rhythm import SECOND, Keying
from hub.teaching import Ending, Job, Over, OverReceiver, Speed, Tutor, Voice, Voices, report_on

MOST_COPIES = 200

_LONGEST_OVER_NS, _MOST_TONES = 3600 * SECOND, 5000
_COPY_IT = Notice("Copy the exercise. What you type or key is your copy, which only hosts see.")


class Sitting(Tutor[str]):
    """It knows a learner by their guest's id, so a copy lasts through a reload."""

    group, most_people = "exercises", MOST_COPIES

    def __init__(
        self,
        bus: Bus,
        voices: Voices,
        notices: Notices,
        room: HostedRoom,
        exercise_id: str,
        on_end: Callable[["Sitting"], None],
    ) -> None:
        """`on_end` is called once it has been closed, and every copy has been marked."""
        self.room, self.id = room, exercise_id
        self.is_closed = False
        self.attempts: dict[str, tuple[Attempt, HostedMember]] = {}
        self._bus = bus
        self._notices = notices
        self._on_end = on_end
        self._voices = voices.open(self)
        self._voice: Voice | None = None
        self._playing = Playing()
        self._unmarked: dict[str, None] = {}

    @property
    def room_name(self) -> str:
        return str(self.room.number)

    @property
    def exercise(self) -> Exercise:
        return self.room.get(EXERCISE, self.id)

    def play(self, text: str, speed: Speed) -> None:
        """From the start, and from this node."""
        try:
            self._voice = self._voice or self._voices.add("Exercise")
        except Refusal as refusal:
            raise HubError(f"the hub cannot key an exercise: {refusal}") from None
        self._playing = Playing(self.id, secrets.token_hex(4))
        self.room.set(PLAYING, self._playing)
        self._voice.stop()
        self._voice.key(as_keyed(text)[0], speed)

    def take(self, hosted: HostedMember, sent: Keying | str) -> None:
        guest = hosted.guest
        if guest in self.attempts:
            attempt, _ = self.attempts[guest]
        else:
            attempt = Attempt(as_keyed(self.exercise.text)[0], self._copy_of(guest).text)
        self.attempts[guest], self._unmarked[guest] = (attempt, hosted), None
        if isinstance(sent, Keying):
            self._voices.listening.hear(guest, sent)
        else:
            attempt.type(sent)

    def refresh(self) -> None:
        exercise = self.exercise
        for hosted in self.room.members.values():
            if hosted.is_waiting:
                continue
            if exercise.learner == hosted.guest:
                self._notices.once(hosted, _key_it(exercise))
            elif not exercise.learner and not hosted.is_host:
                self._notices.once(hosted, _COPY_IT)
        if self._playing != self.room.get(PLAYING):  # Another node has repeated it.
            self._fall_silent()

    def mark_now(self) -> None:
        self._voices.hurry()

    def close(self) -> None:
        """What was keyed just before the host closed it still counts."""
        self.is_closed, self._unmarked = True, dict.fromkeys(self.attempts)
        self._fall_silent()
        for hosted in self.room.members.values():
            self._notices.forget(hosted, _COPY_IT)
            self._notices.forget(hosted, _key_it(self.exercise))
        if self.attempts:
            self.mark_now()
        else:
            self.end()

    def end(self) -> None:
        self._voices.close()
        self._on_end(self)

    def new_receiver(self, who: str) -> OverReceiver:
        return OverReceiver(self._bus.clock, _LONGEST_OVER_NS, _MOST_TONES)

    def ending_of(self, over: Over) -> Ending:
        return Ending.LIKELY

    def jobs(self) -> Iterable[Job]:
        return [partial(self._mark, guest) for guest in self._unmarked]

    def voice_expelled(self, voice: Voice, refusal: Refusal) -> None:
        self._fall_silent()

    def _fall_silent(self) -> None:
        voice, self._voice = self._voice, None
        if voice is None:
            return
        if self.room.is_open and self.room.get(EXERCISE_CLOSED, self.id):
            voice.say_now(f"That was: {' '.join(self.exercise.text.split())}")
        self._voices.remove(voice)

    def _mark(self, guest: str) -> None:
        """One typed line, and any overs that have ended."""
        (attempt, hosted), listening = self.attempts[guest], self._voices.listening
        before = attempt.pieces
        if not attempt.read_typed() and self.is_closed:
            listening.end_over(guest)
        while over := listening.take_over(guest):
            attempt.read_over(over)
        if attempt.pieces is not before and self.exercise.text:
            self.room.set(COPY, self._as_copy(attempt, hosted), f"{self.id} {guest}")
        if attempt.has_unread_lines or listening.has_more_from(guest):
            return
        del self._unmarked[guest]
        if self.is_closed:
            del self.attempts[guest]
            self._tell_result(guest, attempt, hosted)
            if not self.attempts:
                self.end()

    def _as_copy(self, attempt: Attempt, hosted: HostedMember) -> Copy:
        mark, over = attempt.mark, attempt.as_one_over() if self.exercise.learner else None
        return Copy(
            hosted.member.callsign,
            attempt.copy,
            len(mark.places_right),
            len(mark.sent),
            max(0, len(mark.answer) - len(mark.sent)),
            " ".join(sign for at, sign in enumerate(mark.sent) if at not in mark.places_right),
            report_on(over).said if over else "",
        )

    def _copy_of(self, guest: str) -> Copy:
        return self.room.get(COPY, f"{self.id} {guest}")

    def _tell_result(self, guest: str, attempt: Attempt, hosted: HostedMember) -> None:
        copy = self._copy_of(guest)
        if copy.text and hosted.member in self.room.members and not hosted.is_waiting:
            over = attempt.as_one_over() if copy.measures else None
            said = f"You had {copy.right} of {copy.of} right. {copy.measures}".strip()
            self._notices.tell(hosted, Notice(said, report_on(over).keyed if over else ""))


def _key_it(exercise: Exercise) -> Notice:
    return Notice(f"The host asks you to key this: {exercise.text}")
