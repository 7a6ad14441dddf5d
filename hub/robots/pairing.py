"""What a robot answers when it is sent the word that pairs a device with a person."""

from typing import NamedTuple

from hub.people import Pairing


class Answer(NamedTuple):
    said: str
    keyed: str
    """For a device that has no chat."""


ANSWERS = {
    Pairing.Outcome.PAIRED: Answer(
        "This device is paired. What you practise with it now counts as yours.", "OK"
    ),
    Pairing.Outcome.PAIRED_FOR_TODAY: Answer(
        "This device is paired for today. It has no callsign, so pair it again next time.", "OK"
    ),
    Pairing.Outcome.HAS_A_PASS: Answer(
        "A browser needs no pairing. Key that word on the device that you want to pair.", "NO"
    ),
    Pairing.Outcome.UNKNOWN_DEVICE: Answer(
        "The hub would not know this device again. Give it a callsign, then send the word again.",
        "NO",
    ),
}
