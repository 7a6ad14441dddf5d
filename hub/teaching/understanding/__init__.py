"""What a person keyed, and what they meant by it. Nothing here decides an answer.

`receiving` gathers keying into an `Over`. `words` finds its words, `corrections` leaves out those
that were taken back, and `meaning` says who it is from, what it tells and asks, and how it ends.
`doubt` reads an answer again, where it is known what was asked for.
"""

from hub.teaching.understanding.copies import Copies
from hub.teaching.understanding.doubt import may_be_first_sign, settle_doubt
from hub.teaching.understanding.meaning import Ending, Meaning, understand
from hub.teaching.understanding.over import Over
from hub.teaching.understanding.receiving import LONGEST_PAUSE_NS, OverReceiver
from hub.teaching.understanding.vocabulary import ERROR, ROBOT_CALLSIGN, Request, Topic
from hub.teaching.understanding.words import SIGN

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
    "may_be_first_sign",
    "settle_doubt",
    "understand",
]
