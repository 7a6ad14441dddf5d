"""Whose contact it is, at what speed it goes, and when the robot speaks unasked."""

from copy import deepcopy

from hub.bus import Member, Room
from hub.rhythm import MS
from hub.robots.contact.conversation import Conversation, Reply
from hub.robots.contact.station import draw_station
from hub.robots.robot import Robot, Supplies
from hub.teaching import ROBOT_CALLSIGN, Meaning, Over, Request, Speed, understand

_USUAL = Speed(15, 12)
_STEP = 1.25
_LEAST_OVERALL = 5  # Someone who looks up each letter does not want to hear it so.
_MOST_CQS = 3
_WAITS_IN_CONTACT = 4  # Times `wait_s`: a beginner needs time to think.
_SHOWN_SIGNS = 200


class Contact(Robot):
    greeting = (
        "Call CQ DE, your callsign twice, and K. Any name will do for a callsign. Or wait, and I "
        "call. Key ? or AGN to hear an over again, QRS for slower, and QRQ for faster."
    )

    def __init__(self, supplies: Supplies, room: Room) -> None:
        super().__init__(supplies, room)
        self._book = supplies.progress
        self._their_speed, self._factor = _USUAL, 1.0
        self._partner: Member | None = None
        self._conversation = Conversation(draw_station(self.rng))
        self._calls = 0  # How often it has keyed unasked, since it last heard anyone.
        self._is_free = True  # For someone other than its partner.

    def answer(self, member: Member, over: Over) -> None:
        if not over.text:
            return
        if member is not self._partner:
            if not self._is_free:
                own_room = f"Contact/{member.callsign or 'ME'}"
                self.voice.say(f"I am in a contact. {own_room} has a robot for you.")
                return
            if self._partner:
                self._start_afresh()
        meaning = understand(over.spaced_text(), self._conversation.expected)
        self._follow_speed(over)
        # Nothing counts as said until all of it has been keyed, as the person may yet break in.
        draft = deepcopy(self._conversation)
        if draft.is_over and not _asks_for_a_repeat(meaning):
            if not meaning.is_cq and (meaning.is_goodbye or not meaning.calls):
                self._answer_last_words()
                return
            draft = Conversation(draw_station(self.rng))
        elif meaning.is_cq and draft.call:
            draft = Conversation(draw_station(self.rng))
        self._partner, self._is_free = member, False
        self._book.keep(member).note_time()
        self._calls = int(Request.WAIT in meaning.requests)
        self._send(draft.reply_to(meaning), over.text, draft)

    def member_joined(self, member: Member) -> None:
        if self._partner is None:
            self._calls = 0

    def member_left(self, member: Member) -> None:
        if member is self._partner:
            self.voice.stop()
            self._start_afresh()

    def idle(self, seconds: float) -> None:
        conversation, wait_s = self._conversation, self.settings.wait_s
        if self._partner is None:
            if seconds >= wait_s and self._calls < _MOST_CQS:
                self._calls += 1
                self._send(conversation.call_cq())
        elif seconds >= _WAITS_IN_CONTACT * wait_s:
            if conversation.is_over:
                self._start_afresh()
            elif self._calls or not conversation.call:
                self._is_free = True  # But it still remembers, in case its partner comes back.
            else:
                self._calls = 1
                self._send(Reply(f"{conversation.call}? DE {ROBOT_CALLSIGN} K", "Are you there?"))

    def _start_afresh(self) -> None:
        self._their_speed, self._factor = _USUAL, 1.0
        self._partner, self._is_free, self._calls = None, True, 0
        self._conversation = Conversation(draw_station(self.rng))

    def _answer_last_words(self) -> None:
        """Two dits close a contact, and nothing follows the second pair."""
        if not self._calls:
            self._calls = 1
            self._send(Reply("E E", ""))

    def _follow_speed(self, over: Over) -> None:
        """Whoever leaves wide spaces is given them too."""
        codes = "".join(letter.code for letter in over.letters)
        if len(over.letters) > 2 and (over.has_no_timing or set(codes) == {".", "-"}):
            wpm, overall = Speed.of_spacing(over.wpm, over.letter_gap_ns * over.wpm / (1200 * MS))
            self._their_speed = Speed(wpm, max(overall, min(wpm, _LEAST_OVERALL)))
        # Only the new part counts: a request in the rest has been met already.
        new = understand(over.spaced_text(over.resumed_at), self._conversation.expected)
        steps = (Request.FASTER in new.requests) - (Request.SLOWER in new.requests)
        factor = new.wpm / self._their_speed.overall or self._factor * _STEP**steps
        self._factor = min(max(factor, 0.1), 5)

    def _send(self, reply: Reply, heard: str = "", draft: Conversation | None = None) -> None:
        def when_sent() -> None:
            if draft:
                self._conversation, self._is_free = draft, draft.is_over
            if draft and draft.is_whole and self._partner:
                self._book.of(self._partner).path.note_contact()
            copied = f"I copied “{heard[:_SHOWN_SIGNS]}”. " if heard else ""
            self.voice.say(f"{copied}I sent “{reply.text}”. {reply.hint}".strip())

        wpm, overall = self._their_speed
        speed = Speed.within_range(wpm * self._factor, overall * self._factor)
        self.voice.key(reply.text, speed)
        self.voice.then(when_sent)


def _asks_for_a_repeat(meaning: Meaning) -> bool:
    return bool(meaning.requests or meaning.asked) and not (meaning.is_cq or meaning.is_goodbye)
