"""`vailhub listen`: print what is keyed in a room."""

import argparse
import asyncio
import json
import sys
from contextlib import ExitStack
from pathlib import Path

from hub.command import Parser, event_loop, number
from hub.errors import ConfigError, HubError, describe
from hub.guard import printable
from hub.morse import ALPHABETS
from hub.net import Heard, HeardChat, HeardKeying, HeardLive, Operator
from hub.rhythm import MS, SECOND
from hub.sound import WavWriter
from hub.terminal import connecting
from hub.terminal.audio.pitches import Pitches
from hub.terminal.audio.speaker import Speaker
from hub.terminal.commands import sound_flags
from hub.terminal.transcript import Transcript

_POLL_S = 0.05


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub listen", "Print what is keyed in a room, a line for each over.")
    connecting.add_arguments(parser)
    parser.add_argument("--wav", type=Path, metavar="FILE", help="write what is heard as sound")
    parser.add_argument("--json", action="store_true", help="print timed events, not text")
    parser.add_argument("--seconds", type=number(0, 1e9), metavar="N", help="stop after so long")
    parser.add_argument("--play", action="store_true", help="sound it too")
    sound_flags.add_arguments(parser)
    given = parser.read(arguments)
    transcript = None if given.json else Transcript(sys.stdout, ALPHABETS.get(given.alphabet))
    if (given.sound or given.buffer) and not given.play:
        raise ConfigError(f"--{'sound' if given.sound else 'buffer'} goes with --play")
    given.sound = given.sound if given.play else "none"
    if given.play:
        sound_flags.switch_threads_often()
    event_loop.run(
        _Listener(connecting.ClientFactory(given.url, given.callsign), transcript).run(given)
    )


class _Listener:
    def __init__(self, factory: connecting.ClientFactory, transcript: Transcript | None) -> None:
        self._factory, self._clock, self._transcript = factory, factory.clock, transcript
        self._heard: list[Heard | HeardLive] = []
        self._recording: WavWriter | None = None
        self._speaker: Speaker | None = None
        self._pitches = Pitches()

    async def run(self, given: argparse.Namespace) -> None:
        stop, troubles = event_loop.stop_event(), list[HubError]()

        def lost(error: HubError) -> None:
            troubles.append(error)
            stop.set()

        self._client = self._factory.client(self._hear, self._hear if given.play else None)
        try:
            with ExitStack() as closing:
                if card := closing.enter_context(sound_flags.opened(given, self._clock, lost)):
                    self._speaker = Speaker(self._clock, card)
                await connecting.while_connected(
                    [self._client], lambda: self._listen(closing, given.wav, given.seconds), stop
                )
        except BrokenPipeError:
            raise
        except OSError as error:
            if not given.wav:
                raise
            raise HubError(f"cannot write {given.wav}: {describe(error)}") from None
        if troubles:
            raise troubles[0]

    def _hear(self, heard: Heard | HeardLive) -> None:
        self._heard.append(heard)
        if self._speaker:
            self._speaker.hear(heard, self._client.round_trip_ns or 0)

    async def _listen(self, closing: ExitStack, wav: Path | None, seconds: float | None) -> None:
        if wav:  # Only now, so that a server that is down costs no earlier recording.
            self._recording = WavWriter(closing.enter_context(wav.open("wb")))
            closing.callback(self._recording.close)
        if self._transcript:
            closing.callback(self._transcript.finish)
        closing.callback(self._write_heard)
        print(
            printable(f"Listening to {connecting.shown_url(self._factory.url)}"),
            file=sys.stderr,
            flush=True,
        )
        end_ns = None if seconds is None else self._clock.monotonic_ns() + seconds * SECOND
        while end_ns is None or self._clock.monotonic_ns() < end_ns:
            await asyncio.sleep(_POLL_S)
            self._write_heard()

    def _write_heard(self) -> None:
        now_ns = self._clock.now_ns()
        arrived, self._heard[:] = self._heard[:], []
        for heard in arrived:
            match heard:
                case HeardKeying(operator, keying):
                    if self._recording:
                        self._recording.add(keying, self._pitches.of(operator))
                    if self._transcript:
                        self._transcript.hear(operator, keying, now_ns)
                    else:
                        lengths = [length_ns / MS for length_ns in keying.durations()]
                        _print_json(
                            "keying", operator, start_ns=keying.start_ns, durations_ms=lengths
                        )
                case HeardChat(operator, text):
                    if self._transcript:
                        self._transcript.chat(operator, text)
                    else:
                        _print_json("chat", operator, time_ns=now_ns, text=text)
        if self._transcript:
            self._transcript.advance(now_ns)
        if self._recording:
            self._recording.advance(now_ns)


def _print_json(event: str, operator: Operator, **more: object) -> None:
    who = {"carrier": operator.id, "callsign": operator.callsign, "pitch": operator.pitch}
    print(json.dumps({"event": event, **who, **more}), flush=True)
