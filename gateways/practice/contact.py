"""Contact: holds an ordinary contact, at the other operator's speed."""

import re
from enum import Enum, auto

from gateways.practice import texts
from gateways.practice.callsigns import CallsignCopies
from gateways.practice.measures import measure
from gateways.practice.receiving import Over
from gateways.practice.robot import Robot
from gateways.practice.sending import Speed
from hub import Member

# No country has a prefix that starts with Q, so this is nobody's.
CALLSIGN = "Q0BOT"

_USUAL = Speed(15, 12)
_STEP = 1.25
_MOST_CQS = 3
_WAITS_IN_CONTACT = 4  # Times `wait_s`: a beginner needs time to think.
_CQ = re.compile(r"^C ?Q|\bCQ\b")
_FROM = re.compile(r"\bDE\b")
_GOODBYE = re.compile(r"\b7 ?3\b|<SK>|\bSK\b")
_HANDS_OVER = re.compile(r"(\b(K|KN|BK|AR|SK|AGN|QRS|QRQ|73)|[(+?>])$")
# After DE, or from someone who pauses at each letter, a K may be part of a callsign.
_K_IN_CALLSIGN = re.compile(r"(DE|(^| )\S \S) K$")
_ITEM = re.compile(
    r"\b(NAME|QTH|RST|CALL|QRZ) ?(?:\?|AGN\b)|\bAGN (?:PSE )?(?:UR )?(NAME|QTH|RST|CALL)\b"
)
_AGAIN = re.compile(r"\bA ?G ?N\b|\bRPT\b|^(PSE )?\?+( ?\?)*( K| BK)?$")
_FAREWELL = re.compile(r"\b(CU|CUL|CUAGN|HPE|MEET|SEE)\b")
_SLOWER, _FASTER = re.compile(r"\bQ ?R ?S\b"), re.compile(r"\bQ ?R ?Q\b")
_REPORT = re.compile(r"\b[1-5][1-9N][1-9N]\b")
_THEIR_NAME = re.compile(r"\b(?:NAME|OP)(?: HR)?(?: IS)? (?!(?:IS|AGN|QTH|PSE)\b)([A-Z]{2,12})\b")


class _Stage(Enum):
    """What the robot has done so far."""

    NOTHING = auto()
    ASKED_WHO = auto()
    ANSWERED_CQ = auto()
    REPORTED = auto()
    SAID_GOODBYE = auto()


class Contact(Robot):
    greeting = (
        "Call CQ DE, your callsign twice, and K. Any name will do for a callsign. Or wait, and I "
        "call. Key ? or AGN to hear an over again, QRS for slower, and QRQ for faster."
    )

    def begin(self) -> None:
        self._speed, self._factor = _USUAL, 1.0
        self._last = ""
        self._reset()

    def is_whole(self, over: Over) -> bool:
        return bool(_HANDS_OVER.search(over.text)) and not _K_IN_CALLSIGN.search(over.text)

    def answer(self, person: Member, over: Over) -> None:
        text = over.text
        if self._partner not in (None, person) and self._stage is not _Stage.SAID_GOODBYE:
            self.transmitter.say(
                f"I am in a contact. Contact/{person.callsign or 'ME'} has a robot for you."
            )
            return
        self._calls = 0
        if len(text) >= 6:
            self._speed = _speed_of(over)
        is_slower, is_faster = bool(_SLOWER.search(text)), bool(_FASTER.search(text))
        self._factor = min(max(self._factor * _STEP ** (is_faster - is_slower), 0.2), 5)
        items = [self._facts[one or other] for one, other in _ITEM.findall(text)]
        news = (_CQ, _REPORT, _GOODBYE) if self._call else (_CQ, _FROM)
        has_news = any(each.search(text) for each in news)
        asks_again = _AGAIN.search(text) and not _FAREWELL.search(text)
        if items and not has_news:
            self._send(f"{' '.join(items)} K", heard=text, is_aside=True)
        elif (asks_again or is_slower or is_faster) and not has_news:
            self._send(self._last, heard=text) if self._last else self._call_cq()
        elif text:
            self._continue_contact(person, text, items)

    def person_joined(self, person: Member) -> None:
        self._calls = 0 if self._partner is None else self._calls

    def person_left(self, person: Member) -> None:
        if person is self._partner:
            self.transmitter.stop()
            self.begin()

    def idle(self, seconds: float) -> None:
        wait_s = self.settings.wait_s
        if self._partner is None:
            if seconds >= wait_s and self._calls < _MOST_CQS:
                self._call_cq()
        elif seconds >= _WAITS_IN_CONTACT * wait_s:
            if self._stage in (_Stage.ANSWERED_CQ, _Stage.REPORTED) and not self._calls:
                self._calls = 1
                self._send(f"{self._call}? DE {CALLSIGN} K", is_aside=True, stops_for_key=True)
            else:
                self._reset()

    def _reset(self) -> None:
        self._stage, self._calls = _Stage.NOTHING, 0
        self._partner: Member | None = None
        self._copies, self._call, self._their_name = CallsignCopies(CALLSIGN), "", ""
        self._is_answering_cq = False
        name, place = self.rng.choice(texts.NAMES), self.rng.choice(texts.PLACES)
        report = self.rng.choice(("599", "589", "579", "559"))
        self._facts = {
            "RST": f"UR RST {report} {report}",
            "NAME": f"NAME {name} {name}",
            "QTH": f"QTH {place} {place}",
            **dict.fromkeys(("CALL", "QRZ"), f"DE {CALLSIGN} {CALLSIGN}"),
        }

    def _call_cq(self) -> None:
        self._calls += 1
        hint = f"To answer, key {CALLSIGN} DE, your callsign twice, and K."
        self._send(f"CQ CQ DE {CALLSIGN} {CALLSIGN} K", hint, stops_for_key=True)

    def _continue_contact(self, person: Member, text: str, items: list[str]) -> None:
        is_cq, is_goodbye = bool(_CQ.search(text)), bool(_GOODBYE.search(text))
        if self._stage is _Stage.SAID_GOODBYE and not is_cq and person is self._partner:
            self._reset()
            self._send("E E", is_aside=True)
            return
        if self._stage is _Stage.SAID_GOODBYE or (is_cq and self._stage is not _Stage.ASKED_WHO):
            self._reset()
        self._partner, self._is_answering_cq = person, self._is_answering_cq or is_cq
        if not self._call or _FROM.search(text):
            self._copies.add(text)
        self._call = self._copies.best() or self._call
        if named := _THEIR_NAME.search(text):
            self._their_name = named[1]
        if not self._call:
            self._stage = _Stage.ASKED_WHO
            hint = "I did not get your callsign. Key DE, your callsign twice, and K."
            self._send(f"QRZ? DE {CALLSIGN} K", hint, text)
        elif self._stage in (_Stage.NOTHING, _Stage.ASKED_WHO) and self._is_answering_cq:
            self._stage = _Stage.ANSWERED_CQ
            hint = "Now give me a report, your name and your place: UR 599 NAME … QTH … K."
            self._send(f"{self._call} DE {CALLSIGN} {CALLSIGN} K", hint, text)
        elif len(text) <= 2 and text not in ("R", "K", "RR", "TU", "73", "OK", "FB"):
            self._send("AGN? K", "I did not get that. Key it again.", text, is_aside=True)
        elif self._stage is _Stage.REPORTED or (is_goodbye and self._stage is _Stage.ANSWERED_CQ):
            self._say_goodbye(text, items)
        else:
            self._report(text)

    def _report(self, heard: str) -> None:
        hint = "Now give me yours: UR 599 NAME … QTH … K."
        if self._stage is _Stage.ANSWERED_CQ:
            hint = "To finish, key TU 73 K."
        self._stage = _Stage.REPORTED
        self._send(
            f"{self._call} DE {CALLSIGN} TNX {self._their_name} = {self._exchange()} K", hint, heard
        )

    def _say_goodbye(self, heard: str, items: list[str]) -> None:
        owed = " ".join(items) if self._stage is _Stage.REPORTED else f"{self._exchange()} ="
        self._stage = _Stage.SAID_GOODBYE
        hint = f"That is a whole contact, {self._call}. Call CQ for another."
        self._send(
            f"R {owed} TNX {self._their_name} 73 {self._call} DE {CALLSIGN} <SK>", hint, heard
        )

    def _exchange(self) -> str:
        return " = ".join(self._facts[item] for item in ("RST", "NAME", "QTH"))

    def _send(
        self,
        text: str,
        hint: str = "",
        heard: str = "",
        is_aside: bool = False,
        stops_for_key: bool = False,
    ) -> None:
        """An aside is not what AGN asks for."""
        text, (wpm, overall) = " ".join(text.split()), self._speed
        self._last = self._last if is_aside else text
        self.transmitter.key(
            text, Speed.within_range(wpm * self._factor, overall * self._factor), stops_for_key
        )
        copied = f"I copied “{heard[:200]}”. " if heard else ""
        self.transmitter.say(f"{copied}I sent “{text}”. {hint}".strip())


def _speed_of(over: Over) -> Speed:
    """Whoever leaves wide spaces is given them too, up to a point."""
    wpm, fist = over.wpm, measure(over)
    spacing = min(max((fist.letter_gap or 0) * wpm / fist.wpm / 3, 1), 3)
    return Speed(wpm, wpm * 50 / (31 + 19 * spacing))
