"""What an over says: who it is from, what it tells and asks, and whether it has ended."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

from hub.teaching.understanding import vocabulary as v
from hub.teaching.understanding.callsigns import copies_of_callsign, is_the_robots
from hub.teaching.understanding.corrections import corrected, with_error_signs
from hub.teaching.understanding.vocabulary import Request, Topic
from hub.teaching.understanding.words import in_usual_form, words_in

_MOST_WORDS = 150
_ASKS = v.PLEASE | {"WHAT"} | {word for word, each in v.REQUESTS.items() if each is Request.AGAIN}
_BEFORE_A_TOPIC = v.YOURS | {"IS", "THE", "MY"}
# AGN after one of these is a courtesy, as in HPE CU AGN.
_BEFORE_A_KIND_AGAIN = v.THANKS | {"CU", "U", "YOU", "MEET", "QSO", "SEE"}
_NEEDS_MORE = {"CQ", "DE", "ES", "=", "FER", "IS", "MY", "HR", "HERE"}.union(v.TOPICS, v.YOURS)
_THANKS_AND_TWO_DITS = tuple(f" {word} {dits}" for word in v.THANKS for dits in ("E E", "EE"))
_IN_FIGURES = (Topic.NUMBER, Topic.POWER, Topic.TEMPERATURE, Topic.AGE)
_ONE_WORD = (Topic.NAME, Topic.REPORT, *_IN_FIGURES)


class Ending(Enum):
    """How sure it is that an over has ended, and that a silence is no pause for thought."""

    HANDED_OVER = auto()
    LIKELY = auto()
    UNSURE = auto()
    UNFINISHED = auto()


@dataclass(slots=True)
class Meaning:
    words: list[str]
    """Without those that were taken back."""
    calls: list[str] = field(default_factory=list)
    """Each copy of the sender's callsign."""
    told: dict[Topic, list[str]] = field(default_factory=dict)
    """The words about each topic. It has none if they could not be read."""
    asked: list[Topic] = field(default_factory=list)
    requests: set[Request] = field(default_factory=set)
    wpm: int = 0
    """The speed that a request names, as in QRS 10."""
    unknown: list[str] = field(default_factory=list)
    is_goodbye: bool = False
    ending: Ending = Ending.UNSURE

    def has(self, words: frozenset[str] | set[str]) -> bool:
        return not words.isdisjoint(self.words)

    @property
    def robot_called(self) -> str:
        """What it has for the robot's callsign, if anything. One right copy is enough."""
        copies = [word for word in self.words if word[0] == "Q" and is_the_robots(word)]
        return v.ROBOT_CALLSIGN if v.ROBOT_CALLSIGN in copies else "".join(copies[-1:])

    @property
    def is_cq(self) -> bool:
        return "CQ" in self.words or (bool(self.calls) and self.words[0] == "TEST")


@lru_cache(maxsize=8)  # An over is understood once to see if it has ended, and again to answer it.
def understand(text: str, expected: Topic | None = None) -> Meaning:
    """`expected` is what the sender was just asked for, which they need not name."""
    words = words_in(with_error_signs(text.upper()))[-_MOST_WORDS:]
    meaning = _Reader(in_usual_form(corrected(words)), expected).read()
    is_correcting = words[-1:] == [v.ERROR]
    meaning.ending = Ending.UNFINISHED if is_correcting else _ending_of(meaning)
    return meaning


class _Reader:
    """Goes through the words once. A word that names a topic says what the next ones are about."""

    def __init__(self, words: list[str], expected: Topic | None) -> None:
        self._words, self._meaning = words, Meaning(words)
        self._topic: Topic | None = None
        self._expected = expected
        self._after_de: list[str] = []
        self._loose: list[str] = []  # Words that are about no topic.
        self._used: set[int] = set()  # The places of words that asked about a topic.

    def read(self) -> Meaning:
        meaning = self._meaning
        for at, word in enumerate(self._words):
            if at not in self._used and not self._take_value(at, word):
                self._take_word(at, word)
        meaning.is_goodbye |= " ".join(["", *self._words]).endswith(_THANKS_AND_TWO_DITS)
        meaning.calls = copies_of_callsign(self._after_de, self._loose)
        meaning.unknown = [w for w in self._after_de + self._loose if w not in meaning.calls]
        if self._expected is Topic.CALL and not meaning.calls:
            meaning.calls, meaning.unknown = meaning.unknown, []
        elif self._expected and self._expected not in meaning.told and meaning.unknown:
            meaning.told[self._expected], meaning.unknown = meaning.unknown, []
        return meaning

    def _word(self, at: int) -> str:
        return self._words[at] if 0 <= at < len(self._words) else ""

    def _take_value(self, at: int, word: str) -> bool:
        """False if the word is part of the form of a contact, and not of what it tells."""
        topic, told = self._topic, self._meaning.told
        values = told.get(topic, []) if topic else []
        if topic and self._is_value_after_all(at, word, values):
            values.append(word)
        elif word in v.KNOWN:
            return False
        elif is_the_robots(word):
            self._topic = None
        elif word.isdigit() and v.REQUESTS.get(self._word(at - 1)) in (
            Request.SLOWER,
            Request.FASTER,
        ):
            self._meaning.wpm = int(word)
        elif v.REPORT.fullmatch(word) and _may_be_a_report(word, topic, values):
            self._topic = Topic.REPORT
            told.setdefault(Topic.REPORT, []).append(v.figures_of(word))
        elif topic is Topic.CALL:
            self._after_de.append(word)
        elif v.CALLSIGN.fullmatch(word) and topic in (None, *_ONE_WORD):
            self._topic = None
            self._loose.append(word)
        elif topic is Topic.REPORT and values:  # A number, a state or a name, in a short exchange.
            self._topic = Topic.NUMBER if v.NUMBER.fullmatch(word) else Topic.PLACE
            told.setdefault(self._topic, [])
            return self._take_value(at, word)
        elif topic is None:
            self._loose.append(word)
        elif topic is not Topic.REPORT:
            is_cut = topic in _IN_FIGURES and v.NUMBER.fullmatch(word)
            values.append(v.figures_of(word) if is_cut else word)
        return True

    def _is_value_after_all(self, at: int, word: str, values: list[str]) -> bool:
        """As in AGE 73, WX SUNNY 72 F and QTH REGINA SK."""
        if word.isdigit() and self._topic in _IN_FIGURES:
            return values[-1:] in ([], [word])
        if word.isdigit() and self._topic is Topic.WEATHER:
            return self._word(at + 1) in ("F", "DEG", "DEGREES")
        return word == "SK" and self._topic is Topic.PLACE

    def _take_word(self, at: int, word: str) -> None:
        before, meaning = self._word(at - 1), self._meaning
        has_value = bool(self._topic and meaning.told.get(self._topic))
        if word == "DE" or (before, word) == ("THIS", "IS"):
            self._topic = Topic.CALL
        elif word in v.FILLERS and self._topic and (word != "NR" or before in _NEEDS_MORE):
            return
        elif word in v.TOPICS:
            self._take_topic(at, v.TOPICS[word])
        elif (before, word) in v.NOT_COPIED:
            meaning.requests.add(Request.AGAIN)
        elif word in v.REQUESTS:
            self._take_request(at, word)
        elif word not in v.BREAKS or has_value or self._topic is Topic.CALL:
            # Nobody who has said goodbye goes on to ask how they were heard.
            meaning.is_goodbye = word in v.GOODBYES or (meaning.is_goodbye and word != "HW")
            self._topic = None

    def _take_topic(self, at: int, topic: Topic) -> None:
        start = at - 1
        while self._word(start) in _BEFORE_A_TOPIC:
            start -= 1
        end = at + 1
        while self._word(end) in _ASKS or self._word(end) in ("IS", "HR", "HERE"):
            end += 1
        asking = {n for n in (start, *range(at + 1, end)) if self._word(n) in _ASKS}
        while self._word(start) in _ASKS and self._word(start - 1) in _ASKS:
            asking.add(start := start - 1)
        value = self._word(end)
        has_value = value not in v.KNOWN and value != ""
        has_value |= topic in _IN_FIGURES and value.isdigit()
        is_question = any(self._word(n) == "?" for n in asking if n > at)
        is_praise = self._word(start) in v.THANKS | {"FER", "FOR", "FB", "NICE"}
        is_the_robots = self._word(at - 1) in v.YOURS and topic is not Topic.REPORT
        self._topic = None
        if asking and (is_question or not has_value):
            self._meaning.asked.append(topic)
        elif not (is_praise and not has_value) and not is_the_robots:
            is_talk = is_praise and topic is Topic.CALL
            self._topic = None if is_talk else topic
            if self._topic not in (None, Topic.CALL):
                self._meaning.told.setdefault(topic, [])
        self._used |= asking
        if any(n < at for n in asking):
            self._meaning.requests.discard(Request.AGAIN)

    def _take_request(self, at: int, word: str) -> None:
        before, request = self._word(at - 1), v.REQUESTS[word]
        self._topic = self._topic if word in ("GO", "AS") else None
        if word == "?" and (before == "QRZ" or (before and is_the_robots(before) and at == 1)):
            self._meaning.asked.append(Topic.CALL)
        elif word == "?" and (before in v.CHECKS or before in v.REQUESTS):
            return
        elif request is Request.WAIT:  # Whoever has gone on is no longer asking for time.
            if all(each in v.KNOWN or each.isdigit() for each in self._words[at:]):
                self._meaning.requests.add(request)
        elif request is not Request.AGAIN or before not in _BEFORE_A_KIND_AGAIN:
            self._meaning.requests.add(request)


def _may_be_a_report(word: str, topic: Topic | None, values: list[str]) -> bool:
    """In 599 123, the second word is too unlike the first to be another copy of it."""
    if topic is Topic.REPORT and values[-1:] == ["599"]:
        return sum(a != b for a, b in zip(v.figures_of(word), "599", strict=True)) < 2
    if topic in (None, Topic.CALL, Topic.REPORT, Topic.NAME):
        return True
    return word[-1] in "9N" and topic not in (Topic.RIG, *_IN_FIGURES)


def _ending_of(meaning: Meaning) -> Ending:
    words = meaning.words
    before, last = ["", "", *words][-2:]
    if last in v.HANDOVERS:
        # A lone K may be the first letter of a callsign.
        is_second_due = len(meaning.calls) == 1 and meaning.calls[0] == before and before[0] == "K"
        if last == "K" and before in ("", "DE", "CQ", v.ROBOT_CALLSIGN):
            return Ending.UNSURE
        return Ending.UNSURE if last == "K" and is_second_due else Ending.HANDED_OVER
    if last == "?":  # After a word of the sender's own, it may be the start of a correction.
        return Ending.UNSURE if before and before not in v.KNOWN else Ending.HANDED_OVER
    if last in ("<SK>", "<CL>") or (last in v.REQUESTS.keys() | v.PLEASE and meaning.requests):
        return Ending.HANDED_OVER
    if (meaning.is_goodbye and last in v.GOODBYES | {"E", "EE", "TU"}) or meaning.wpm:
        return Ending.LIKELY
    is_brief = last in v.BRIEF_CALLS if meaning.calls else Topic.NUMBER in meaning.told
    if is_brief or words == ["EE"] or v.TOPICS.get(last) in meaning.asked:
        return Ending.LIKELY
    is_call_due = meaning.is_cq and not meaning.calls
    return Ending.UNFINISHED if last in _NEEDS_MORE or is_call_due else Ending.UNSURE
