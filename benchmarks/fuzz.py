"""Fuzzes with atheris: python -m benchmarks.fuzz PROTOCOL parser|whole [SECONDS]"""

import logging
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["hub", "gateways"]):
    from tests.support.fuzzing import PARSERS, SEEDS, TARGETS

if __name__ == "__main__":
    name, depth, seconds = [*sys.argv[1:], "600"][:3]
    corpus = Path("build/fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]):
        (corpus / f"seed{number}").write_bytes(seed)
    logging.disable(logging.WARNING)
    flags = [f"-max_total_time={seconds}", "-timeout=10", f"-artifact_prefix={corpus}-"]
    atheris.Setup(
        [sys.argv[0], str(corpus), *flags], {"parser": PARSERS, "whole": TARGETS}[depth][name]
    )
    atheris.Fuzz()
