"""Sounds what others key, each carrier with a delay and a pitch of its own."""

from hub.guard import LruTable
from hub.net import Heard, HeardCancel, HeardKeyDown, HeardKeying, HeardLateness, HeardLive
from hub.rhythm import Clock
from hub.sound import ToneScheduler
from hub.terminal.audio.pitches import Pitches
from hub.terminal.audio.playout import Playout

_MOST_CARRIERS = 256


class Speaker:
    def __init__(self, clock: Clock, sound: ToneScheduler) -> None:
        self._clock, self._sound = clock, sound
        self._pitches = Pitches()
        self._playouts: LruTable[str | int, Playout] = LruTable(_MOST_CARRIERS, Playout)

    def hear(self, heard: Heard | HeardLive, lag_ns: int) -> None:
        now_ns = self._clock.now_ns()
        match heard:
            case HeardKeying(operator, keying):
                tones = self._playouts[operator.id].keying(keying, lag_ns, now_ns)
            case HeardKeyDown(operator, start_ns, held_ns):
                tone = self._playouts[operator.id].key_down(start_ns, held_ns, lag_ns, now_ns)
                tones = [tone] if tone else []
            case HeardCancel(operator):
                tones = self._playouts[operator.id].cancel_key_down(now_ns)
            case HeardLateness(operator, late_ns):
                self._playouts[operator.id].late_ns, tones = late_ns, []
            case _:
                return
        for tone in tones:
            self._sound.play((operator.id,), self._pitches.of(operator), *tone)
