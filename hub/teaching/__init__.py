"""Lessons, marking, the measures of a fist, and voices. Robots and exercises share them."""

from hub.teaching.answers import begins_by_taking_back, meant, signs_of
from hub.teaching.common_words import COMMON_WORDS
from hub.teaching.cpu_share import DEFAULT_CPU_PERCENT, Job
from hub.teaching.drawing import Deck, make_callsign
from hub.teaching.lesson import CALLS, COURSES, GROUPS, OWN_LETTERS, WORDS, Lesson, spoken
from hub.teaching.marking import Item, Learner, Mark, is_talk, mark_copy
from hub.teaching.measures import Measures, advise, measure, report_on
from hub.teaching.sending import Speed, Voice
from hub.teaching.understanding import (
    ERROR,
    LONGEST_PAUSE_NS,
    ROBOT_CALLSIGN,
    SIGN,
    Copies,
    Ending,
    Meaning,
    Over,
    OverReceiver,
    Request,
    Topic,
    may_be_first_sign,
    settle_doubt,
    understand,
)
from hub.teaching.understanding.vocabulary import BRIEF_EXCHANGES, CALLSIGN, KNOWN
from hub.teaching.voices import RoomVoices, Tutor, Voices, join_as_robot
from hub.teaching.word_lists import Entry, WordLists, as_read, entries_of, read_word_lists

__all__ = [
    "BRIEF_EXCHANGES",
    "CALLS",
    "CALLSIGN",
    "COMMON_WORDS",
    "COURSES",
    "DEFAULT_CPU_PERCENT",
    "ERROR",
    "GROUPS",
    "KNOWN",
    "LONGEST_PAUSE_NS",
    "OWN_LETTERS",
    "ROBOT_CALLSIGN",
    "SIGN",
    "WORDS",
    "Copies",
    "Deck",
    "Ending",
    "Entry",
    "Item",
    "Job",
    "Learner",
    "Lesson",
    "Mark",
    "Meaning",
    "Measures",
    "Over",
    "OverReceiver",
    "Request",
    "RoomVoices",
    "Speed",
    "Topic",
    "Tutor",
    "Voice",
    "Voices",
    "WordLists",
    "advise",
    "as_read",
    "begins_by_taking_back",
    "entries_of",
    "is_talk",
    "join_as_robot",
    "make_callsign",
    "mark_copy",
    "may_be_first_sign",
    "meant",
    "measure",
    "read_word_lists",
    "report_on",
    "settle_doubt",
    "signs_of",
    "spoken",
    "understand",
]
