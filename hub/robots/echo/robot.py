"""Plays an over back, and puts its measures into words."""

from hub.bus import Member, Room
from hub.morse import Fist
from hub.rhythm import SECOND
from hub.robots.robot import Robot, Supplies
from hub.teaching import LONGEST_PAUSE_NS, Ending, Over, Speed, measure, report_on

_ASKS_FOR_REPORT = "HW?"
_SHOWN_SIGNS = 300


class Echo(Robot):
    greeting = (
        "Key a few words and stop. I play them back as you keyed them, and say how your fist "
        "measures. Key HW? to hear that in Morse."
    )
    longest_over_ns = 180 * SECOND
    resumes_within_ns = LONGEST_PAUSE_NS

    def __init__(self, supplies: Supplies, room: Room) -> None:
        super().__init__(supplies, room)
        self._book = supplies.progress
        self._reports: dict[Member, str] = {}

    def new_fist(self, member: Member) -> Fist:
        return Fist.of_any_code(member.protocol)

    def ending_of(self, over: Over) -> Ending:
        """Any text will do here, so it need not end as an over does."""
        ending = super().ending_of(over)
        return Ending.LIKELY if ending is Ending.UNSURE and len(over.letters) > 1 else ending

    def answer(self, member: Member, over: Over) -> None:
        if over.text.replace(" ", "") == _ASKS_FOR_REPORT and member in self._reports:
            speed = Speed.within_range(over.wpm, over.wpm)
            self.voice.key(self._reports[member], speed, over.alphabet)
            return
        self.voice.replay(over.keyings)
        if not over.text:
            self.voice.say("I could read nothing in that.")
            return
        report, progress = report_on(over), self._book.keep(member)
        progress.note_time()
        if len(over.letters) > 1:
            progress.note_fist(measure(over))
        cut = " That was more than I can hold, so I played only its start." * over.is_cut
        text = over.text[:_SHOWN_SIGNS] + "…" * (len(over.text) > _SHOWN_SIGNS)
        self.voice.say(f"{member.callsign or 'You'} sent “{text}”: {report.said}{cut}")
        self._reports[member] = report.keyed

    def member_left(self, member: Member) -> None:
        self._reports.pop(member, None)
