"""Picks the sender's callsign out of the words of an over that might be it."""

from hub.teaching.understanding.copies import is_alike, likeness
from hub.teaching.understanding.vocabulary import CALLSIGN, ROBOT_CALLSIGN


def is_the_robots(word: str) -> bool:
    """Even with a slip in it. But M0BOT is somebody's."""
    is_somebodys = word[0] != "Q" and CALLSIGN.fullmatch(word)
    return not is_somebodys and likeness(word, ROBOT_CALLSIGN) >= 0.65


def copies_of_callsign(after_de: list[str], elsewhere: list[str]) -> list[str]:
    """DE says who is sending. Without it, any callsign will do, and after it, any name."""
    for words in (after_de, elsewhere):
        if calls := [word for word in words if CALLSIGN.fullmatch(word)]:
            return [word for word in words if word in calls or is_alike(word, calls[-1])]
    return [word for word in after_de if len(word) > 1]
