"""The way from the first sign to the first contact, and each learner's progress on it. No keying.

`path` says where someone is, `memory` how well they know each sign, and `tally` keeps the exact
counts. A `Sitting` strings `drills` together, and the Learn robot puts their prompts to a person.
"""

from hub.learning.book import ProgressBook
from hub.learning.fields import KEPT, PLACE, Stage
from hub.learning.path import Path
from hub.learning.progress import Progress
from hub.learning.prompts import Answer, Drill, Prompt
from hub.learning.signs import name_of
from hub.learning.sitting import Sitting
from hub.learning.views import describe_path

__all__ = [
    "KEPT",
    "PLACE",
    "Answer",
    "Drill",
    "Path",
    "Progress",
    "ProgressBook",
    "Prompt",
    "Sitting",
    "Stage",
    "describe_path",
    "name_of",
]
