"""The words of an ordinary contact, by what they do in it."""

import re
from enum import Enum, StrEnum, auto
from typing import TypeVar

_Meaning = TypeVar("_Meaning")

# No country has a prefix that starts with Q, so this is nobody's.
ROBOT_CALLSIGN = "Q0BOT"
ERROR = "<HH>"


class Topic(StrEnum):
    """What a contact tells. Each value is the usual word for it."""

    CALL = "CALL"
    REPORT = "RST"
    NAME = "NAME"
    PLACE = "QTH"
    NUMBER = "NR"
    CLASS = "CLASS"
    REFERENCE = "REF"
    RIG = "RIG"
    POWER = "PWR"
    ANTENNA = "ANT"
    WEATHER = "WX"
    TEMPERATURE = "TEMP"
    AGE = "AGE"


class Request(Enum):
    AGAIN = auto()
    SLOWER = auto()
    FASTER = auto()
    WAIT = auto()
    GO_ON = auto()
    HELP = auto()


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _by_word(words_for: dict[_Meaning, str]) -> dict[str, _Meaning]:
    return {word: meaning for meaning, words in words_for.items() for word in words.split()}


TOPICS = {topic.value: topic for topic in Topic} | _by_word(
    {
        Topic.CALL: "CALLSIGN CS",
        Topic.REPORT: "RPRT REPORT SIG SIGS",
        Topic.NAME: "OP NM HANDLE",
        Topic.PLACE: "LOC LOCATION STATE",
        Topic.NUMBER: "NUMBER",
        Topic.REFERENCE: "PARK SUMMIT",
        Topic.RIG: "RADIO TRX TCVR",
        Topic.POWER: "POWER",
        Topic.ANTENNA: "ANTENNA AERIAL",
        Topic.WEATHER: "WEATHER",
    }
)
REQUESTS = _by_word(
    {
        Request.AGAIN: "? AGN AGAIN RPT REPEAT QSM",
        Request.SLOWER: "QRS SLOW SLOWER SLOWLY",
        Request.FASTER: "QRQ FASTER",
        Request.WAIT: "<AS> AS WAIT QRX STOP PAUSE",
        Request.GO_ON: "GO QRV RESUME CONTINUE START",
        Request.HELP: "HELP",
    }
)
HANDOVERS = _words("K KN ( BK <BK> AR + BTU OVER")
GOODBYES = _words("73 72 73S <SK> SK <CL> CL CUL CUAGN BCNU GB BYE GOODBYE QRT")
THANKS = _words("TU TNX TKS THX TNKS THANKS THANK")
# A question mark after one of these asks how it was received, and not for a repeat.
CHECKS = _words("HW HOW CPY COPY CPI QSL OK QRU QRL QRZ")
PLEASE = _words("PSE PLS PLEASE")
YOURS = _words("UR YR YOUR")
NOT_COPIED = {(no, copy) for no in ("NO", "NIL") for copy in ("COPY", "CPY", "CPI")}
# A CQ can be for a brief contact, in which stations exchange just these.
BRIEF_EXCHANGES: dict[str, tuple[Topic, ...]] = _by_word(
    {
        (Topic.REPORT, Topic.PLACE): "POTA SOTA WWFF IOTA",
        (Topic.NAME, Topic.PLACE): "SST NAQP",
        (Topic.NAME, Topic.NUMBER): "CWT MST",
        (Topic.CLASS, Topic.PLACE): "FD",
        (Topic.NUMBER, Topic.PLACE): "SS",
        (Topic.REPORT, Topic.NUMBER): "WW WPX TEST CONTEST",
    }
)
BRIEF_CALLS = frozenset(BRIEF_EXCHANGES)
# These can stand between a topic and its value, as in NAME HERE IS.
FILLERS = _words("IS HR HERE MY THE NR NEAR IN AT ABT ABOUT NW NOW ALSO WAS")
BREAKS = _words("= BT ES AND . , / SO")
PLEASANTRIES = _words(
    """R RR RRR ROGER CFM FB VY DR OM YL GM GA GE GD GN GL HI HELLO HEY FER FOR QSO NICE GUD GOOD
    ALL SOLID INFO HPE HOPE CU SEE MEET SN SOON U YOU TO BEST DX SRI SORRY MNI MANY E EE 88 44
    MORNING AFTERNOON EVENING DAY FINE QRM QRN QSB QRP UP MIN SEC YES NO NIL WHAT THIS I AM IM
    ME CAN SKCC FISTS WPM <KA> <SN>"""
)
KNOWN = frozenset(
    {"CQ", "DE", ERROR, ROBOT_CALLSIGN}.union(TOPICS, REQUESTS, HANDOVERS, GOODBYES, THANKS, CHECKS)
    | PLEASE
    | YOURS
    | BRIEF_CALLS
    | FILLERS
    | BREAKS
    | PLEASANTRIES
)

CALLSIGN = re.compile(
    r"([A-Z\d]{1,3}/)?([A-Z]{1,2}|\d[A-Z]{1,2}|[A-Z]\d)(?P<figures>\d{1,4})(?P<suffix>[A-Z]{1,4})"
    r"(/[A-Z\d]{1,3})?"
)
# Figures are often cut short to letters, as in 5NN and TT1.
REPORT = re.compile(r"[1-5][1-9N][1-9N]|ENN")
NUMBER = re.compile(r"(?=.*\d)[\dTOAUEN]{1,5}|[TO]{2}[AUEN]|[TO][AUEN][TOAUEN]")
QUANTITY = re.compile(r"\d+(W|WATTS|C|F|M|FT|YRS)?")
_CUT_FIGURES = str.maketrans("TOAUEN", "001259")


def figures_of(word: str) -> str:
    return word.translate(_CUT_FIGURES)
