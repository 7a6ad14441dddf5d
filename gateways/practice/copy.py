"""Copy: sends practice, and marks what comes back."""

import re
from collections import deque
from difflib import SequenceMatcher

from gateways.practice import texts
from gateways.practice.receiving import Over
from gateways.practice.robot import Robot
from gateways.practice.sending import Speed
from gateways.practice.texts import KOCH
from hub import Member, code_of

_COMMAND = re.compile(r"(KOCH|WPM)(\d{1,2})?(?:/(\d{1,2}))?|WORDS|CALLS|QRS|QRQ|AGN\??|\?|NEXT")
_BETWEEN_S, _FOR_OTHERS_S = 2, 5
# Koch's rule: go on at nine signs in ten.
_GROUPS_TO_PASS, _SHARE_TO_PASS = 10, 0.9
_MOST_UNANSWERED = 100
_STEP = 1.2
_LONGEST_ANSWER = 40


class Copy(Robot):
    greeting = (
        "I send, and you key or type what you heard. Key or type KOCH and a lesson from 1 to 40, "
        "WORDS or CALLS to choose; QRS, QRQ or WPM 20/10 for the speed; ? to hear it again; "
        "NEXT to go on."
    )

    def begin(self) -> None:
        self._speed = Speed.within_range(self.settings.copy_wpm, self.settings.copy_overall_wpm)
        self._course, self._lesson = "KOCH", 1
        self._item = self._missed = ""  # What is to be answered now, and the last that was not.
        self._answers: dict[Member, tuple[str, bool]] = {}  # Each, and whether it was keyed.
        self._shares: deque[float] = deque(maxlen=_GROUPS_TO_PASS)
        self._unanswered = 0
        self._announce()

    def is_whole(self, over: Over) -> bool:
        text = _without_spaces(over.text)
        is_command = _COMMAND.fullmatch(text) and text not in ("KOCH", "WPM")
        return bool(is_command) or len(text) >= len(self._item)

    def answer(self, person: Member, over: Over) -> None:
        self._take(person, over.text, is_keyed=True)

    def read_chat(self, person: Member, text: str) -> None:
        self._take(person, text, is_keyed=False)

    def person_joined(self, person: Member) -> None:
        self._unanswered = 0

    def person_left(self, person: Member) -> None:
        self._answers.pop(person, None)

    def idle(self, seconds: float) -> None:
        if self._item:
            if seconds >= (_FOR_OTHERS_S if self._answers else self.settings.wait_s):
                self._mark()
        elif seconds >= _BETWEEN_S and self._unanswered < _MOST_UNANSWERED:
            self._item = self._draw()
            self.transmitter.key(self._item, self._speed)

    def _take(self, person: Member, written: str, is_keyed: bool) -> None:
        text, self._unanswered = _without_spaces(written), 0
        if text != self._item and (command := _COMMAND.fullmatch(text)):
            self._run_command(command, is_keyed)
        elif not 0 < len(text) <= _LONGEST_ANSWER:
            return
        elif self._missed and _right(text, self._missed) > max(_right(text, self._item), 0.5):
            self.transmitter.say(f"That was the one before. {_verdict(person, text, self._missed)}")
            self._missed = ""
            self.transmitter.key(self._item, self._speed)
        elif self._item:
            is_signed_off = is_keyed and written.endswith(" K") and len(text) > len(self._item)
            self._answers[person] = (text[:-1] if is_signed_off else text, is_keyed)
            if len(self._answers) >= len(self.member.room.members) - 1:
                self._mark()

    def _run_command(self, command: re.Match[str], is_keyed: bool) -> None:
        word, number, (wpm, overall) = command[1] or command[0], int(command[2] or 0), self._speed
        if word == "NEXT":
            self._mark()
            return
        if word in ("KOCH", "WORDS", "CALLS"):
            self._course, self._item = word, ""
            self._lesson = min(number, len(KOCH) - 1) or self._lesson
            self._answers.clear()
            self._shares.clear()
        elif word == "QRS":
            self._speed = Speed.within_range(min(wpm, 3 * overall), overall / _STEP)
        elif word == "QRQ":
            self._speed = Speed.within_range(max(wpm, overall * _STEP), overall * _STEP)
        elif word == "WPM" and number:
            self._speed = Speed.within_range(number, int(command[3] or number))
        if "?" not in word and word != "AGN":
            self._announce()
        self.transmitter.key(self._item or "R" * is_keyed, self._speed)

    def _announce(self) -> None:
        what = {"WORDS": "Common words", "CALLS": "Callsigns"}.get(self._course)
        if what is None:
            new = KOCH[:2] if self._lesson == 1 else KOCH[self._lesson]
            signs = " and ".join(f"{sign} ({' '.join(_spoken(sign))})" for sign in new)
            what = f"Koch lesson {self._lesson}, which brings {signs}, in groups of five"
        wpm, overall = self._speed
        self.transmitter.say(f"{what}, at {wpm:.0f} WPM, spaced to {overall:.0f}.")

    def _draw(self) -> str:
        if self._course == "KOCH":
            return texts.koch_group(self.rng, self._lesson)
        if self._course == "WORDS":
            return self.rng.choice(texts.WORDS)
        return texts.callsign(self.rng)

    def _mark(self) -> None:
        item, answers, self._item, self._answers = self._item, self._answers, "", {}
        if not item:
            return
        self._missed, self._unanswered = ("", 0) if answers else (item, self._unanswered + 1)
        verdicts = [_verdict(person, text, item) for person, (text, _) in answers.items()]
        if self._unanswered >= _MOST_UNANSWERED:
            verdicts.append("Key or type NEXT for more.")
        self.transmitter.say(
            " ".join([f"That was {item}", *verdicts]) if verdicts else f"That was {item}"
        )
        if keyed := [text for text, is_keyed in answers.values() if is_keyed]:
            self.transmitter.key("OK" if set(keyed) == {item} else f"NO {item}", self._speed)
        self._shares.extend(_right(text, item) for text, _ in answers.values())
        has_passed = sum(self._shares) >= _GROUPS_TO_PASS * _SHARE_TO_PASS
        if self._course == "KOCH" and has_passed and self._lesson < len(KOCH) - 1:
            self._lesson += 1
            self._shares.clear()
            self._announce()
            self.transmitter.key(f"{KOCH[self._lesson]} " * 3, self._speed)


def _without_spaces(text: str) -> str:
    return "".join(text.upper().split())


def _matched(text: str, item: str) -> int:
    """In their places, or in order if a sign was missed or added."""
    in_order = sum(block.size for block in SequenceMatcher(None, text, item).get_matching_blocks())
    return sum(map(str.__eq__, text, item)) if len(text) == len(item) else in_order


def _right(text: str, item: str) -> float:
    return _matched(text, item) / max(len(text), len(item))


def _verdict(person: Member, text: str, item: str) -> str:
    who, more = person.callsign or "You", len(text) - len(item)
    if text == item:
        return f"· {who}: all right."
    extra = f", and {more} too many" if more > 0 else ""
    return f"· {who} had {text}: {_matched(text, item)} of {len(item)} right{extra}."


def _spoken(sign: str) -> list[str]:
    return ["dit" if element == "." else "dah" for element in code_of(sign)]
