"""What a learner says to the hosts while the class is copying. No other learner gets it."""

import re

from hub.bus import Notice
from hub.guard import printable
from hub.hosted import mutes
from hub.hosted.fields import REMARK, Remark
from hub.hosted.notices import MUTED, Notices
from hub.hosted.room import HostedMember, HostedRoom, Json, RosterEntry
from hub.hosted.room_part import RoomPart
from hub.records import Row, Table

_LONGEST, _KEPT_OF_EACH, _MOST_IN_ALL = 300, 3, 200
_TOO_MANY = Notice("That was not sent, as the hosts have had too many remarks in this exercise.")

_TO_THE_HOST = re.compile(r"@HOST\b|HOST[:,]")
_WORD = re.compile(r"[A-Z']+|\?")
# These are talk even when they stand alone.
_REQUESTS = {"?", "AGN", "AGAIN", "REPEAT", "RPT", "QRS", "SLOWER", "PSE", "PLEASE", "HELP"}
_REQUESTS |= {"SORRY", "SRI", "OOPS", "OK", "THANKS", "TNX"}
_TALK = (_REQUESTS - {"?"}) | {"I", "MY", "YOU", "CAN", "CAN'T", "CANNOT", "COULD", "NOT", "NO"}
_TALK |= {"HEAR", "SOUND", "AUDIO", "MISSED", "LOST", "TOO", "FAST", "SLOW", "WAIT", "THAT"}


def is_remark(piece: str, sent_text: str) -> bool:
    """A guess, for a key or a line of chat. What is in the text is never a remark."""
    words, signs = _WORD.findall(piece), sent_text.replace(" ", "")
    if piece.replace(" ", "") in signs:
        return False
    if _TO_THE_HOST.match(piece) and not _TO_THE_HOST.search(sent_text):
        return True
    if "".join(words) == re.sub(r"[\s,.!]", "", piece) and set(words) <= _REQUESTS:
        return bool(words) and not any(word in signs for word in words)
    talk = [word for word in words if word in _TALK]
    unasked = set(talk).difference(_WORD.findall(sent_text))
    return len(unasked) >= 2 and 2 * len(talk) >= len(words)


def of_exercise(room: HostedRoom, exercise_id: str) -> list[Json]:
    """The oldest first."""
    remarks = {s: each for s, each in room.each(REMARK).items() if s.startswith(f"{exercise_id} ")}
    return [
        {"member": subject.split()[1], "callsign": each.callsign, "text": each.text}
        for subject, each in sorted(remarks.items(), key=lambda e: room.changed_at_ns(REMARK, e[0]))
    ]


class Remarks(RoomPart):
    """A remark goes into the room's record, and each node passes it on to its own hosts."""

    def __init__(self, table: Table[HostedRoom], notices: Notices) -> None:
        self._notices = notices
        self._fresh: dict[HostedRoom, dict[str, None]] = {}
        table.watchers.append(self._note_row)

    def add(self, hosted: HostedMember, exercise_id: str, text: str) -> None:
        room, member = hosted.room, hosted.member
        if mutes.is_singled_out(room, hosted.guest):
            self._notices.chat(hosted, MUTED)
            return
        slots = [f"{exercise_id} {hosted.guest} {slot}" for slot in range(_KEPT_OF_EACH)]
        number = 1 + max(room.get(REMARK, slot).number for slot in slots)
        if number == 1 and len(of_exercise(room, exercise_id)) >= _MOST_IN_ALL:
            self._notices.chat(hosted, _TOO_MANY)
            return
        text = printable(text)[:_LONGEST]
        room.set(REMARK, Remark(number, member.callsign, text), slots[number % _KEPT_OF_EACH])
        self._notices.chat(hosted, Notice(f"Only the hosts have been sent this: {text}"))

    def refresh(self, room: HostedRoom, roster: list[RosterEntry]) -> None:
        for subject in self._fresh.pop(room, ()):
            _, callsign, text = room.get(REMARK, subject)
            for hosted in room.members.values():
                if text and hosted.is_host and not hosted.is_waiting:
                    line = f"{callsign or 'A learner'}, to the hosts: {text}"
                    self._notices.chat(hosted, Notice(line))

    def _note_row(self, room: HostedRoom, row: Row, _is_ours: bool) -> None:
        if row.field == REMARK.name and row.text:
            self._fresh.setdefault(room, {})[row.subject] = None
