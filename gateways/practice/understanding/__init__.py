"""What a person keyed, and what they meant by it. Nothing here decides an answer.

`receiving` gathers keying into an `Over`. `words` finds its words, `corrections` leaves out those
that were taken back, and `meaning` says who it is from, what it tells and asks, and how it ends.
"""

from gateways.practice.understanding.copies import Copies
from gateways.practice.understanding.corrections import corrected
from gateways.practice.understanding.meaning import Ending, Meaning, understand
from gateways.practice.understanding.over import Over
from gateways.practice.understanding.receiving import LONGEST_PAUSE_NS, OverReceiver
from gateways.practice.understanding.vocabulary import ERROR, ROBOT_CALLSIGN, Request, Topic
from gateways.practice.understanding.words import SIGN

__all__ = [
    "ERROR",
    "LONGEST_PAUSE_NS",
    "ROBOT_CALLSIGN",
    "SIGN",
    "Copies",
    "Ending",
    "Meaning",
    "Over",
    "OverReceiver",
    "Request",
    "Topic",
    "corrected",
    "understand",
]
