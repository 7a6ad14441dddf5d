"""How much the decoder reads wrong: of seeded keying, or of the pieces in a file."""

import argparse
import json
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hub import Fist, Letter
from hub.morse import ALPHABETS, AMERICAN
from hub.settings import decode_text
from tests.support.fists import (
    AMERICAN_CASES,
    CASES,
    letters_live,
    share_wrong,
    text_of,
    tones_from,
)

SEEDS = range(4600, 4830)  # Other ones than the tests use.


class Piece(NamedTuple):
    text: str
    tones: list[tuple[int, int]]
    is_american: bool


def pieces(path: Path) -> Iterator[Piece]:
    for number, line in enumerate(decode_text(path.read_bytes()).split("\n"), 1):
        if not line.strip():
            continue
        try:
            piece = json.loads(line)
            text, durations = piece["text"].strip(), piece["durations_ms"]
            if not text or min(durations) < 0.001:
                raise ValueError
            yield Piece(text, tones_from(durations), piece.get("code") == "american")
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
            sys.exit(f"{path}, line {number}: expected a text, and durations_ms that are above 0")


def score(overs: Sequence[Piece], alphabet: str | None, shows_mistakes: bool) -> str:
    began_s = time.process_time()
    reads = [
        letters_live(piece.tones, Fist(alphabet=ALPHABETS[alphabet]) if alphabet else None)
        for piece in overs
    ]
    each_us = 1e6 * (time.process_time() - began_s) / sum(len(piece.tones) for piece in overs)
    pairs, as_american = [], 0
    for piece, read in zip(overs, reads, strict=True):
        got, wanted = " ".join(text_of(read).split()), piece.text.upper()
        if piece.is_american:  # Its senders key these alike.
            got, wanted = got.replace("0", "O"), wanted.replace("0", "O")
        pairs.append((got, wanted))
        as_american += any(isinstance(each, Letter) and each.alphabet is AMERICAN for each in read)
        if shows_mistakes and got != wanted:
            print(f"sent: {wanted}\nread: {got}\n")
    return (
        f"{len(pairs)} pieces: {share_wrong(pairs):.2%} of signs wrong with spaces, "
        f"{share_wrong(pairs, spaces=False):.2%} without; {as_american} read as American; "
        f"{each_us:.0f} us a tone"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.decoder", description=__doc__)
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        help='lines of {"text": ..., "durations_ms": [tone, gap, ...]}',
    )
    parser.add_argument("--alphabet", choices=ALPHABETS, help="tell the decoder the code")
    parser.add_argument("--mistakes", action="store_true", help="show the pieces that were misread")
    given = parser.parse_args()
    if not given.file:
        for name, (make, _) in (CASES | AMERICAN_CASES).items():
            overs = [Piece(*make(seed), name in AMERICAN_CASES) for seed in SEEDS]
            print(f"{name}. {score(overs, given.alphabet, given.mistakes)}", flush=True)
        return
    try:
        overs = list(pieces(given.file))
    except (OSError, UnicodeError) as error:
        sys.exit(f"cannot read {given.file}: {error}")
    if not overs:
        sys.exit(f"{given.file} has no pieces")
    print(score(overs, given.alphabet, given.mistakes))


if __name__ == "__main__":
    main()
