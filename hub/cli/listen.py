"""`vailhub listen`: print what is keyed in a room."""

import asyncio
import json
import sys
from contextlib import ExitStack
from pathlib import Path

from hub.bus import PITCHES
from hub.cli import dialling, process
from hub.cli.arguments import Parser, number
from hub.cli.transcript import Transcript
from hub.errors import HubError, describe
from hub.guard import printable
from hub.morse import ALPHABETS, Recording
from hub.net import Heard, HeardChat, HeardKeying, Operator
from hub.rhythm import MS, SECOND

_POLL_S = 0.05
_REMEMBERED_PITCHES = 256


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub listen", "Print what is keyed in a room, a line for each over.")
    dialling.add_arguments(parser)
    parser.add_argument("--wav", type=Path, metavar="FILE", help="write what is heard as sound")
    parser.add_argument("--json", action="store_true", help="print timed events, not text")
    parser.add_argument("--seconds", type=number(0, 1e9), metavar="N", help="stop after so long")
    given = parser.read(arguments)
    transcript = None if given.json else Transcript(sys.stdout, ALPHABETS[given.alphabet])
    process.run(_Listener(given.url, given.callsign, transcript).run(given.wav, given.seconds))


class _Listener:
    def __init__(self, url: str, callsign: str, transcript: Transcript | None) -> None:
        self._heard: list[Heard] = []
        self._client = dialling.make_client(url, callsign, self._heard.append)
        self._clock = self._client.dial.clock
        self._transcript = transcript
        self._recording: Recording | None = None
        self._pitches: dict[str | int, int] = {}

    async def run(self, wav: Path | None, seconds: float | None) -> None:
        try:
            with ExitStack() as closing:
                await dialling.while_connected(
                    self._client, lambda: self._listen(closing, wav, seconds)
                )
        except BrokenPipeError:
            raise
        except OSError as error:
            if not wav:
                raise
            raise HubError(f"cannot write {wav}: {describe(error)}") from None

    async def _listen(self, closing: ExitStack, wav: Path | None, seconds: float | None) -> None:
        if wav:  # Only now, so that a server that is down costs no earlier recording.
            self._recording = Recording(closing.enter_context(wav.open("wb")))
            closing.callback(self._recording.close)
        if self._transcript:
            closing.callback(self._transcript.finish)
        closing.callback(self._catch_up)
        print(printable(f"Listening to {self._client.dial.url}"), file=sys.stderr, flush=True)
        end_ns = None if seconds is None else self._clock.monotonic_ns() + seconds * SECOND
        while end_ns is None or self._clock.monotonic_ns() < end_ns:
            await asyncio.sleep(_POLL_S)
            self._catch_up()

    def _catch_up(self) -> None:
        now_ns = self._clock.now_ns()
        arrived, self._heard[:] = self._heard[:], []
        for heard in arrived:
            match heard:
                case HeardKeying(operator, keying):
                    if self._recording:
                        self._recording.add(keying, self._pitch(operator))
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

    def _pitch(self, operator: Operator) -> int:
        """The carrier's own, unless it has none or another has taken it."""
        if operator.id not in self._pitches:
            if len(self._pitches) >= _REMEMBERED_PITCHES:
                del self._pitches[next(iter(self._pitches))]
            choices = [*filter(None, [operator.pitch]), *PITCHES]
            self._pitches[operator.id] = min(choices, key=list(self._pitches.values()).count)
        return self._pitches[operator.id]


def _print_json(event: str, operator: Operator, **more: object) -> None:
    who = {"carrier": operator.id, "callsign": operator.callsign, "pitch": operator.pitch}
    print(json.dumps({"event": event, **who, **more}), flush=True)
