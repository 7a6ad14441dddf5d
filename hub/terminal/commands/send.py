"""`vailhub send`: key text into a room, in real time."""

import sys

from hub.command import Parser, event_loop, number
from hub.errors import ConfigError
from hub.morse import ALPHABETS, LATIN, Alphabet, key_words, tone_count
from hub.net import Operator
from hub.rhythm import SECOND
from hub.terminal import connecting, text_input
from hub.terminal.progress import progress

# Each word is handed over this long before it starts, so that a busy machine stretches no gap.
_EARLY_NS = 1 * SECOND
_SHOWN_CHARS = 500


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub send", "Key text into a room, in real time.")
    connecting.add_arguments(parser)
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
    factory = connecting.ClientFactory(given.url, given.callsign)
    alphabet, written = ALPHABETS.get(given.alphabet, LATIN), " ".join(given.text)
    if given.text == ["-"]:
        written = text_input.decode(sys.stdin.buffer.read(), given.encoding, alphabet)
        written = text_input.without_comments(written)
    words = text_input.words_of(written, alphabet, given.skip_unknown)
    if not event_loop.run(_send(factory, words, given.wpm, given.farnsworth, alphabet)):
        raise KeyboardInterrupt


async def _send(
    factory: connecting.ClientFactory,
    words: list[list[tuple[str, str]]],
    wpm: float,
    overall_wpm: float | None,
    alphabet: Alphabet,
) -> bool:
    client, operator = factory.client(), Operator(1, factory.callsign)
    codes = [[code for _, code in word] for word in words]

    async def work() -> None:
        await connecting.until_let_in([client])
        keyings = key_words(codes, wpm, factory.clock.now_ns() + _EARLY_NS, overall_wpm, alphabet)
        done, total, shown = 0, sum(map(len, words)), ""
        with progress() as show:
            for word, keying in zip(words, keyings, strict=True):
                await factory.sleep_until(keying.start_ns - _EARLY_NS)
                client.key(operator, keying)
                edges = 0
                for sign, code in word:
                    edges, done = edges + 2 * tone_count(code), done + 1
                    await factory.sleep_until(keying.edges[edges - 1] - _EARLY_NS)
                    shown = shown[-_SHOWN_CHARS:] + sign + " " * (edges == len(keying.edges))
                    show(done / total, shown)
            await factory.sleep_until(factory.clock.now_ns() + _EARLY_NS)

    return await connecting.while_connected([client], work, event_loop.stop_event())
