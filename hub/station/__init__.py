"""A station in the terminal: a real key, real sound, a keyed line, and recordings.

The libraries of the `station` extra are imported only when a device is opened.
"""

from hub.station.devices import Devices, serial_ports
from hub.station.hand_key import HandKey
from hub.station.keyer import MODES, Keyer, Stroke
from hub.station.output import Output
from hub.station.pitches import Pitches
from hub.station.recordings import Cue, read_recording
from hub.station.sound import Sound
from hub.station.sound_card import playing, sound_cards
from hub.station.speaker import Speaker
from hub.station.typist import Typist
from hub.station.wiring import Wiring

__all__ = [
    "MODES",
    "Cue",
    "Devices",
    "HandKey",
    "Keyer",
    "Output",
    "Pitches",
    "Sound",
    "Speaker",
    "Stroke",
    "Typist",
    "Wiring",
    "playing",
    "read_recording",
    "serial_ports",
    "sound_cards",
]
