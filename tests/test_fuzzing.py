"""Quick, seeded runs of what `make fuzz` does at length."""

import random

import pytest

from tests.support.fuzzing import PARSERS, SEEDS, TARGETS

EXTREMES = [
    b"\0" * 8,
    b"\xff" * 8,
    b"\x7f" + b"\xff" * 7,
    b"\x80",
    b"1e999",
    b"-",
    b"null",
    b"[",
    b"\xed\xa0\x80",
]


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(0, 3)):
        at, patch = (
            rng.randrange(len(data) + 1),
            rng.choice([rng.randbytes(1), rng.choice(EXTREMES), b""]),
        )
        data[at : at + rng.choice([len(patch), len(patch), 0, 1])] = patch
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_mangled_input_is_refused_or_handled_and_harms_no_listener(sample, name):
    rng = random.Random(name)
    inputs = [mutated(rng, rng.choice(SEEDS[name])) for _ in sample(range(10_000), 4)]
    for data in inputs:
        PARSERS[name](data)
    heard = {len(TARGETS[name](data)) for data in sample(inputs[:500], 6)}
    assert len(heard) > 1, "no input got as far as the bus"
