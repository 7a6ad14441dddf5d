"""How much the decoder reads wrong: of seeded keying, or of the pieces in a file."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from hub.settings import decode_text
from tests.support.fists import CASES, error_rate, read_live, share_wrong, tones_from

SEEDS = range(4600, 4830)  # Other ones than the tests use.


def pieces(path: Path) -> Iterator[tuple[str, list[tuple[int, int]]]]:
    for number, line in enumerate(decode_text(path.read_bytes()).split("\n"), 1):
        if not line.strip():
            continue
        try:
            piece = json.loads(line)
            text, durations = piece["text"].strip(), piece["durations_ms"]
            if not text or min(durations) < 0.001:
                raise ValueError
            yield text, tones_from(durations)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
            sys.exit(f"{path}, line {number}: expected a text, and durations_ms that are above 0")


def score(path: Path, shows_mistakes: bool) -> None:
    try:
        overs = list(pieces(path))
    except (OSError, UnicodeError) as error:
        sys.exit(f"cannot read {path}: {error}")
    if not overs:
        sys.exit(f"{path} has no pieces")
    began_s = time.process_time()
    pairs = [(" ".join(read_live(tones).split()), text) for text, tones in overs]
    each_us = 1e6 * (time.process_time() - began_s) / sum(len(tones) for _, tones in overs)
    for got, wanted in pairs:
        if shows_mistakes and got != wanted.upper():
            print(f"sent: {wanted}\nread: {got}\n")
    print(
        f"{len(pairs)} pieces: {share_wrong(pairs):.2%} of signs wrong with spaces, "
        f"{share_wrong(pairs, spaces=False):.2%} without; {each_us:.0f} us a tone"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.decoder", description=__doc__)
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        help='lines of {"text": ..., "durations_ms": [tone, gap, ...]}',
    )
    parser.add_argument("--mistakes", action="store_true", help="show the pieces that were misread")
    given = parser.parse_args()
    if given.file:
        score(given.file, given.mistakes)
        return
    for name, (make, _) in CASES.items():
        print(f"| {name} | {error_rate(map(make, SEEDS)):.2%} |", flush=True)


if __name__ == "__main__":
    main()
