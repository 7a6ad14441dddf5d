"""One exercise on this node: its keying, and the copies of the learners who are connected here."""

import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from hub.bus import Bus, Notice
from hub.errors import HubError, Refusal
from hub.hosted.exercises import results
from hub.hosted.exercises.attempt import Attempt
from hub.hosted.exercises.choosing import as_keyed
from hub.hosted.exercises.remarks import Remarks
from hub.hosted.fields import COPY, EXERCISE, PLAYING, SENT, Copy, Exercise, Playing
from hub.hosted.notices import Notices
from hub.hosted.room import HostedMember, HostedRoom
from hub.morse import LATIN
from hub.rhythm import SECOND, Keying
from hub.teaching import (
    Ending,
    Job,
    Over,
    OverReceiver,
    Speed,
    Tutor,
    Voice,
    Voices,
    may_be_first_sign,
    report_on,
    settle_doubt,
)

MOST_COPIES = 200

_CALLSIGN = "Exercise"
_LONGEST_OVER_NS, _MOST_TONES = 3600 * SECOND, 5000
_COPY_IT = Notice(
    "Copy the exercise. What you type or key is your copy, which only hosts see. "
    "To speak to them, begin a line with @host."
)


class Supplies(NamedTuple):
    """What all the sittings of a node share."""

    bus: Bus
    voices: Voices
    notices: Notices
    remarks: Remarks
    on_end: Callable[["Sitting"], None]
    """Called once a sitting has been closed, and every copy has been marked."""


class Sitting(Tutor[str]):
    """It knows a learner by their guest's id, so a copy lasts through a reload."""

    group, most_people = "exercises", MOST_COPIES

    def __init__(self, supplies: Supplies, room: HostedRoom, exercise_id: str) -> None:
        self.room, self.id = room, exercise_id
        self.is_closed = False
        self.was_closed_here = False
        """Then it is up to this node to tell the text, if no other is keying it."""
        self.attempts: dict[str, tuple[Attempt, HostedMember]] = {}
        self._bus, voices, self._notices, self._remarks, self._on_end = supplies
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
            self._voice = self._voice or self._voices.add(_CALLSIGN)
        except Refusal as refusal:
            raise HubError(f"the hub cannot key an exercise: {refusal}") from None
        self._playing = Playing(self.id, secrets.token_hex(4))
        self.room.set(PLAYING, self._playing)
        self._voice.stop()
        self._voice.key(as_keyed(text)[0], speed)

    def take(self, hosted: HostedMember, sent: Keying | str, is_whole: bool = False) -> None:
        """`is_whole` is for all that stands in the page's box."""
        guest = hosted.guest
        if guest in self.attempts:
            attempt, _ = self.attempts[guest]
        else:
            subject = f"{self.id} {guest}"
            so_far = self.room.get(COPY, subject).text, self.room.get(SENT, subject)
            attempt = Attempt(self._text, *so_far)
        self.attempts[guest], self._unmarked[guest] = (attempt, hosted), None
        if isinstance(sent, Keying):
            self._voices.listening.hear(guest, sent)
        else:
            attempt.type(sent, is_whole)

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
        if results.may_be_told(self.room, self.id) and not self.exercise.learner:
            self._tell_text()
        self._fall_silent()
        for hosted in self.room.members.values():
            self._notices.forget(hosted, _COPY_IT)
            self._notices.forget(hosted, _key_it(self.exercise))
        if self.attempts:
            self.mark_now()
        else:
            self._finish()

    def end(self) -> None:
        self._voices.close()
        self._on_end(self)

    def new_receiver(self, who: str) -> OverReceiver:
        return OverReceiver(self._bus.clock, _LONGEST_OVER_NS, _MOST_TONES, is_patient=True)

    def ending_of(self, over: Over) -> Ending:
        return Ending.UNSURE if may_be_first_sign(over, self._text) else Ending.LIKELY

    def jobs(self) -> Iterable[Job]:
        return [partial(self._mark, guest) for guest in self._unmarked]

    def voice_expelled(self, voice: Voice, refusal: Refusal) -> None:
        self._fall_silent()

    @property
    def _text(self) -> str:
        return as_keyed(self.exercise.text)[0]

    def _settled(self, over: Over) -> Over:
        """The exercise may have been pruned while its last copies were waiting."""
        return settle_doubt(over, self._text, LATIN, self.exercise.wpm) if self._text else over

    def _fall_silent(self) -> None:
        voice, self._voice = self._voice, None
        if voice:
            self._voices.remove(voice)

    def _tell_text(self) -> None:
        """After a restart, no voice is left from when it was keyed."""
        on_bus = self._bus.rooms.get(self.room.name)
        members = on_bus.members.values() if on_bus else ()
        is_keyed_elsewhere = any(
            m.remote and m.is_robot and m.callsign == _CALLSIGN for m in members
        )
        if self.was_closed_here and not (self._voice or is_keyed_elsewhere):
            with suppress(Refusal):
                self._voice = self._voices.add(_CALLSIGN)
        if self._voice:
            self._voice.say_now(f"That was: {' '.join(self.exercise.text.split())}")

    def _mark(self, guest: str) -> None:
        """One typed line, and any overs that have ended."""
        (attempt, hosted), listening = self.attempts[guest], self._voices.listening
        has_news = attempt.read_typed()
        if not has_news and self.is_closed:
            listening.end_over(guest)
        while over := listening.take_over(guest):
            attempt.read_over(self._settled(over))
            has_news = True
        if has_news and self.exercise.text:
            self._keep(guest, attempt, hosted)
        if attempt.has_unread_lines or listening.has_more_from(guest):
            return
        del self._unmarked[guest]
        if self.is_closed and not self._unmarked:
            self._finish()

    def _keep(self, guest: str, attempt: Attempt, hosted: HostedMember) -> None:
        subject, is_sending = f"{self.id} {guest}", bool(self.exercise.learner)
        text, mark = attempt.marked()
        over = attempt.as_one_over() if is_sending else None
        copy = Copy(
            hosted.member.callsign,
            text,
            mark.right,
            len(mark.sent),
            mark.extra,
            " ".join(sign for at, sign in enumerate(mark.sent) if at not in mark.places_right),
            report_on(over).said if over else "",
        )
        if copy.text or self.room.changed_at_ns(COPY, subject):
            self.room.set(COPY, copy, subject)
        if attempt.sent:
            self.room.set(SENT, attempt.sent, subject)
        remarks, attempt.remarks = attempt.remarks, []
        for remark in () if is_sending else remarks:  # Whoever sends is heard anyway.
            self._remarks.add(hosted, self.id, remark)

    def _finish(self) -> None:
        """A learner may have reconnected since they answered, or have answered on another node."""
        for hosted in self.room.members.values() if results.may_be_told(self.room, self.id) else ():
            copy = self.room.get(COPY, f"{self.id} {hosted.guest}")
            if copy.text and not hosted.is_waiting:
                attempt = self.attempts.get(hosted.guest)
                over = attempt[0].as_one_over() if attempt and copy.measures else None
                extra = f", and {copy.extra} too many" * bool(copy.extra)
                said = f"You had {copy.right} of {copy.of} right{extra}. {copy.measures}".strip()
                self._notices.tell(hosted, Notice(said, report_on(over).keyed if over else ""))
        self.end()


def _key_it(exercise: Exercise) -> Notice:
    return Notice(f"The host asks you to key this: {exercise.text}")
