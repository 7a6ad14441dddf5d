"""Compares what was heard with what was keyed."""

import itertools
from dataclasses import dataclass, field
from statistics import median


@dataclass
class Heard:
    """In milliseconds: each tone's delay, and the error in each tone and gap."""

    within_ms: int = 5
    delays: list[float] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    miscounted: int = 0

    def add(self, keyed: list[float], heard: list[float], rendered: list[float]) -> None:
        """Each is a list of edges."""
        if len(heard) != len(keyed):
            self.miscounted += 1
            return
        self.delays += (at - key for key, at in zip(keyed[::2], heard[::2], strict=True))
        shifts = [at - key for key, at in zip(keyed, rendered, strict=True)]
        self.errors += (abs(after - before) for before, after in itertools.pairwise(shifts))

    def report(self, title: str) -> None:
        exact = sum(error <= self.within_ms for error in self.errors) / len(self.errors)
        print(
            f"{title}: {len(self.delays)} tones, p50 {median(self.delays):.0f} ms, "
            f"the slowest {max(self.delays):.0f}; {exact:.1%} of tones and gaps within "
            f"{self.within_ms} ms, the worst {max(self.errors):.1f}; "
            f"{self.miscounted} overs with a tone lost or added",
            flush=True,
        )
