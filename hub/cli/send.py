"""`vailhub send`: key text into a room, in real time."""

import asyncio
import shutil
import sys

from hub.cli import dialling, process, text
from hub.cli.arguments import Parser, number
from hub.errors import ConfigError
from hub.morse import ALPHABETS, key_words
from hub.net import Client, Operator
from hub.rhythm import SECOND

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
    parser.add_argument(
        "--skip-unknown", action="store_true", help="leave out characters that have no Morse"
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="of standard input, if it is not Unicode"
    )
    given = parser.read(arguments)
    if given.farnsworth and given.farnsworth > given.wpm:
        raise ConfigError("--farnsworth cannot be faster than --wpm")
    client = dialling.make_client(given.url, given.callsign, lambda heard: None)
    alphabet, written = ALPHABETS[given.alphabet], " ".join(given.text)
    if given.text == ["-"]:
        written = text.decode(sys.stdin.buffer.read(), given.encoding, alphabet)
    words = text.words_of(written, alphabet, given.skip_unknown)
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
                progress.show(sign, ends_word=edges == len(keying.edges))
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
