"""`vailhub send`: key text into a room, in real time."""

import asyncio
import shutil
import sys

from hub.cli import dialling, process
from hub.cli.arguments import Parser, number
from hub.errors import ConfigError
from hub.morse import key_words, spell
from hub.net import Client, Operator
from hub.rhythm import SECOND
from hub.settings import decode_text

# Each word is handed over this long before it starts, so that a busy machine stretches no gap.
_EARLY_NS = 1 * SECOND


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub send", "Key text into a room, in real time.")
    dialling.add_arguments(parser)
    parser.add_argument(
        "text", nargs="+", metavar="TEXT", help="what to key; - reads standard input"
    )
    parser.add_argument("--wpm", type=number(5, 60), default=20, help="the speed; 20 unless set")
    parser.add_argument(
        "--farnsworth",
        type=number(2, 60),
        metavar="WPM",
        help="space the characters out to this overall speed",
    )
    given = parser.read(arguments)
    if given.farnsworth and given.farnsworth > given.wpm:
        raise ConfigError("--farnsworth cannot be faster than --wpm")
    client = dialling.make_client(given.url, given.callsign, lambda heard: None)
    try:
        text = decode_text(sys.stdin.buffer.read()) if given.text == ["-"] else " ".join(given.text)
        words = spell(text)
    except UnicodeDecodeError:
        raise ConfigError("standard input is not UTF-8; nothing was sent") from None
    except ValueError as error:
        raise ConfigError(f"{error}; nothing was sent") from None
    if not words:
        raise ConfigError("there is no text to send")
    sending = dialling.while_connected(
        client, lambda: _key(client, words, given.wpm, given.farnsworth)
    )
    if not process.run(sending):
        raise KeyboardInterrupt


async def _key(
    client: Client, words: list[list[tuple[str, str]]], wpm: float, overall_wpm: float | None
) -> None:
    clock, operator = client.dial.clock, Operator(1, client.dial.callsign)
    codes = [[code for _, code in word] for word in words]
    progress = _Progress(sum(map(len, words)))

    async def sleep_until(time_ns: int) -> None:
        await asyncio.sleep(max(0, time_ns - clock.now_ns()) / SECOND)

    start_ns = clock.now_ns() + _EARLY_NS
    try:
        for word, keying in zip(words, key_words(codes, wpm, start_ns, overall_wpm), strict=True):
            await sleep_until(keying.start_ns - _EARLY_NS)
            client.key(operator, keying)
            edges = 0
            for sign, code in word:
                edges += 2 * len(code)
                await sleep_until(keying.edges[edges - 1] - _EARLY_NS)
                progress.show(sign.upper(), ends_word=edges == len(keying.edges))
        await sleep_until(clock.now_ns() + _EARLY_NS)
    finally:
        progress.end()


class _Progress:
    """One line that is redrawn, on a terminal only."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._text = ""
        self._shown = sys.stderr.isatty()

    def show(self, sign: str, ends_word: bool) -> None:
        self._done += 1
        width = max(shutil.get_terminal_size().columns - 8, 10)
        self._text = (self._text + sign + " " * ends_word)[-width:]
        if self._shown:
            print(
                f"\r{self._done / self._total:4.0%}  {self._text}",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def end(self) -> None:
        if self._shown:
            print(file=sys.stderr)
