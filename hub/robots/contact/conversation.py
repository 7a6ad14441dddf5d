"""One contact: what each side has said so far, and what the robot says next. No keying, no time."""

from collections import Counter
from typing import NamedTuple

from hub.teaching import (
    BRIEF_EXCHANGES,
    CALLSIGN,
    KNOWN,
    ROBOT_CALLSIGN,
    Copies,
    Meaning,
    Request,
    Topic,
)

_EXCHANGE = (Topic.REPORT, Topic.NAME, Topic.PLACE)
_SMALL_TALK = (Topic.RIG, Topic.POWER, Topic.ANTENNA, Topic.WEATHER, Topic.TEMPERATURE)
_REPEATS = {Request.AGAIN, Request.SLOWER, Request.FASTER, Request.HELP}
_MOST_ASKINGS = 2  # A third would be nagging.
_WORDS = {Topic.REPORT: "report", Topic.NAME: "name"}
_HOW_TO_ASK = "Key ? to hear me again, QRS for slower, or AS to make me wait."


class Reply(NamedTuple):
    text: str
    hint: str
    """What the other operator might do next."""


class Conversation:
    def __init__(self, facts: dict[Topic, str]) -> None:
        self.is_over = False
        self.expected: Topic | None = None
        """What the robot has just asked for."""
        self._facts = facts
        self._call, self._name = Copies(), Copies()
        self._heard: set[Topic] = set()
        self._given: set[Topic] = set()
        self._askings: Counter[Topic] = Counter()
        self._exchange: tuple[Topic, ...] = _EXCHANGE
        self._owes_its_call = False  # It has heard a CQ, and has yet to answer.
        self._miscalled = ""  # The other's latest copy of our callsign, if that is wrong.
        self._corrections = 0
        self._last: Reply | None = None  # What AGN asks for.

    @property
    def call(self) -> str:
        return self._call.best

    @property
    def is_whole(self) -> bool:
        return self.is_over and not self._missing()

    @property
    def _is_brief(self) -> bool:
        return self._exchange != _EXCHANGE

    @property
    def _has_given_exchange(self) -> bool:
        return self._given.issuperset(self._exchange)

    def call_cq(self) -> Reply:
        hint = f"To answer, key {ROBOT_CALLSIGN} DE, your callsign twice, and K."
        return self._remember(f"CQ CQ {self._facts[Topic.CALL]} K", hint)

    def reply_to(self, meaning: Meaning) -> Reply:
        """If it is miscalled, it sends its callsign twice, and does not let the contact end."""
        if called := meaning.robot_called:
            self._miscalled = called * (called != ROBOT_CALLSIGN)
        if not (called and self._miscalled) or self._corrections >= _MOST_ASKINGS:
            return self._reply_to(meaning)
        self._corrections += 1
        own, hint = self._facts[Topic.CALL], f"My callsign is {ROBOT_CALLSIGN}, and not {called}."
        if self._is_goodbye(meaning) or meaning.is_goodbye or meaning.words == [called]:
            self._take_in(meaning)
            return self._remember(f"{self.call} {own} K", hint)
        text, then = self._reply_to(meaning)
        before, had_it, after = text.partition(f"DE {ROBOT_CALLSIGN}")
        if own not in text:
            text = f"{before}{own}{after}" if had_it else f"{own} {text}"
        return self._remember(text, f"{hint} {then}")

    def _reply_to(self, meaning: Meaning) -> Reply:
        had_call = self.call
        self._take_in(meaning)
        has_news = self.call != had_call or meaning.is_cq or any(meaning.told.values())
        if self._is_goodbye(meaning):
            return self._say_goodbye(meaning)
        if Request.WAIT in meaning.requests:
            return Reply("R", "Take your time. I will wait until you key again.")
        if meaning.asked and not has_news:
            return Reply(f"{self._tell(meaning.asked, ' ')} K", self._hint())
        if meaning.requests & _REPEATS and not has_news:
            text, hint = self._last or self.call_cq()
            return Reply(
                text, f"{hint} {_HOW_TO_ASK}" if Request.HELP in meaning.requests else hint
            )
        if not self.call:
            self.expected = Topic.CALL
            hint = "I did not get your callsign. Key DE, your callsign twice, and K."
            return self._remember(f"QRZ? DE {ROBOT_CALLSIGN} K", hint)
        if not has_news and _is_mostly_unknown(meaning):
            return Reply("AGN? K", f"I did not understand that. {self._hint()}")
        return self._go_on(meaning)

    def _take_in(self, meaning: Meaning) -> None:
        if meaning.calls:  # Anyone may use a name for a callsign, but must then send it twice.
            self._call.add(meaning.calls, trusts_one=bool(CALLSIGN.fullmatch(meaning.calls[0])))
        if names := [word for word in meaning.told.get(Topic.NAME, ()) if len(word) > 1]:
            self._name = Copies() if self._name.best else self._name
            # Backwards, so that of MARY ANN the first word wins. In a contest, a place follows.
            self._name.add(names[:1] if self._is_brief else names[2::-1])
        self._heard |= {topic for topic, words in meaning.told.items() if words}
        if not self._name.best:
            self._heard.discard(Topic.NAME)
        if self.expected in self._heard or (self.expected is Topic.CALL and self.call):
            self.expected = None
        if meaning.is_cq:
            self._owes_its_call = True
            brief = (each for word, each in BRIEF_EXCHANGES.items() if word in meaning.words)
            self._exchange = next(brief, self._exchange)

    def _is_goodbye(self, meaning: Meaning) -> bool:
        """In a brief contact, TU after the exchange is all the goodbye that there is."""
        is_done = self._is_brief and self._has_given_exchange and not meaning.told
        is_thanks = is_done and meaning.has({"TU"}) and not (meaning.requests or meaning.asked)
        return bool(self.call) and (meaning.is_goodbye or is_thanks)

    def _go_on(self, meaning: Meaning) -> Reply:
        first = self._exchange[0]
        if self._owes_its_call and first not in self._heard:
            self._owes_its_call = False
            self.expected = None if first is Topic.REPORT else first  # Contesters name no topic.
            return self._remember(f"{self.call} {self._facts[Topic.CALL]} K", self._hint())
        self._owes_its_call = False
        is_first = not self._has_given_exchange
        topics = [*(self._exchange if is_first else ()), *meaning.asked]
        topics += [t for t in _SMALL_TALK if meaning.told.get(t) and t not in self._given]
        question = self._question(meaning, is_first)
        if not (topics or question or self._is_brief or meaning.told):
            topics = [t for t in (Topic.RIG, Topic.ANTENNA, Topic.WEATHER) if t not in self._given]
        is_named = is_first or (self._name.best and Topic.NAME in meaning.told)
        opening = f"TNX {self._name.best}" if is_named else "R"
        if not (self._is_brief and not meaning.calls):
            opening = f"{self.call} DE {ROBOT_CALLSIGN} {opening}"
        parts = filter(None, (opening, self._tell(topics, " = "), question))
        return self._remember(f"{' = '.join(parts)} K", self._hint())

    def _question(self, meaning: Meaning, is_first: bool) -> str:
        """About what could not be read, or is still missing after the other's turn to give it."""
        self.expected = None
        has_had_turn = not is_first or bool(meaning.told)
        for topic in self._missing():
            if (has_had_turn or topic in meaning.told) and self._askings[topic] < _MOST_ASKINGS:
                self._askings[topic] += 1
                self.expected = topic
                return f"{topic.value}?"
        return ""

    def _missing(self) -> list[Topic]:
        return [topic for topic in _WORDS if topic in self._exchange and topic not in self._heard]

    def _hint(self) -> str:
        if Topic.REPORT not in self._exchange and not self._has_given_exchange:
            return f"Now give me your {' and '.join(t.name.lower() for t in self._exchange)}."
        if self.expected is Topic.NAME:
            return "I did not get your name. Key NAME, your name twice, and K."
        if not self.call:
            return "To begin, key CQ DE, your callsign twice, and K."
        if self.expected is Topic.REPORT or (self._is_brief and Topic.REPORT in self._missing()):
            return "Now give me a report: UR 599 599 K."
        if Topic.REPORT in self._missing() and not self._askings:
            return "Now give me a report, your name and your place: UR 599 NAME … QTH … K."
        return "To finish, key TU 73 K."

    def _say_goodbye(self, meaning: Meaning) -> Reply:
        self.is_over = True
        owed = [*(() if self._has_given_exchange else self._exchange), *meaning.asked]
        told = f"{self._tell(owed, ' = ')} =" if owed else ""
        hint = f"That is a whole contact, {self.call}."
        if missing := " or ".join(_WORDS[topic] for topic in self._missing()):
            hint = f"That contact is over, {self.call}, but I did not get your {missing}."
        elif self._miscalled:
            hint = f"That contact is over, {self.call}, but you had me as {self._miscalled}."
        text = f"R {told} TNX {self._name.best} 73 {self.call} DE {ROBOT_CALLSIGN} <SK>"
        return self._remember(text, f"{hint} Call CQ for another.")

    def _tell(self, topics: list[Topic], between: str) -> str:
        self._given.update(topics)
        return between.join(self._facts[topic] for topic in dict.fromkeys(topics))

    def _remember(self, text: str, hint: str) -> Reply:
        self._last = Reply(" ".join(text.split()), hint)
        return self._last


def _is_mostly_unknown(meaning: Meaning) -> bool:
    """Single letters count for nothing, as noise is full of them."""
    known = [word for word in meaning.words if word in KNOWN and len(word) > 1]
    is_noise = not known and not meaning.calls and not meaning.has({"R", "K"})
    return is_noise or len(meaning.unknown) > len(known)
