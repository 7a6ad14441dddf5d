"""When tones come over a poor network."""

import random

from tests.support import fists
from tests.support.clock import MS, SECOND
from tests.support.rhythm import tones_of

MOST_LATE_NS = 2 * SECOND


def seeded_over(seed, start_ns):
    """A few words, in a hand that is rough enough for the decoder to have doubts."""
    rng = random.Random(seed)
    wobble = fists.wobble(rng, rng.choice([0, 0.1, 0.2]))
    return tones_of(fists.text(rng, 5), rng.randint(10, 35), start_ns, wobble=wobble)


def seeded_lateness(seed, count):
    """For each of so many messages. Some are as late as any may be."""
    rng = random.Random(-seed)
    share = rng.choice([0.03, 0.1, 0.5])
    return [
        min(rng.randrange(2400) * MS, MOST_LATE_NS) if rng.random() < share else 0
        for _ in range(count)
    ]


def arrivals(sent, lateness, in_order=True):
    """`sent` has each message's time, and the message. TCP keeps their order, and UDP does not."""
    found, last_ns = [], 0
    for (at_ns, message), late_ns in zip(sent, lateness, strict=True):
        last_ns = max(at_ns + late_ns, last_ns * in_order)
        found.append((last_ns, message))
    return sorted(found, key=lambda arrival: arrival[0])


def tones_arriving(tones, lateness=None, in_order=True):
    """Each leaves at its key-up."""
    sent = [(tone[1], tone) for tone in tones]
    return arrivals(sent, lateness or [0] * len(tones), in_order)


def one_stall(tones, place, stall_ms):
    return tones_arriving(tones, [stall_ms * MS * (at == place) for at in range(len(tones))])


def as_a_terminal_shows(output):
    shown = []
    for part in output.replace("\b \b", "\b"):
        shown.pop() if part == "\b" else shown.append(part)
    return "".join(shown)


def as_keyed(messages):
    """The tones in a page's messages, with the stretching taken out."""
    stamps = [(m["Timestamp"] - m.get("Stretched", 0), m["Duration"]) for m in messages]
    return [(at * MS, (at + ms) * MS) for at, durations in stamps for ms in durations]
