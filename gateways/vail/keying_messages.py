"""Keying as Vail messages."""

from gateways.vail import codec
from gateways.vail.codec import Message
from hub import MS, Keying

# Keying from another protocol is at most 300 ms old on arrival, so less than that on leaving.
LATEST_NS = -280 * MS


def one_tone_each(keying: Keying) -> list[Keying]:
    """Vail's own clients send a message a tone, and real ones misread any other kind."""
    return [Keying(tone) for tone in keying.rounded(MS).tones()]


def keying_message(keying: Keying, callsign: str, pitch: int) -> Message:
    keying = keying.rounded(MS)
    durations = codec.fit_durations(length_ns // MS for length_ns in keying.durations())
    return Message(keying.start_ns // MS, durations, callsign, pitch)
