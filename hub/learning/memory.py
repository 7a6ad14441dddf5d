"""How sure the hub is that someone knows a sign, and how much that sign needs to be asked."""

from collections.abc import Mapping
from statistics import median

from hub.learning.fields import Memory
from hub.people import DAY_NS

JUST_MET = 0.4

_NIGHT_NS = DAY_NS // 2
# A long rest takes this share off. Half of that takes a day at first, and twice as long for each
# night that the sign has been remembered through.
_MOST_FADED, _MOST_NIGHTS = 0.15, 4
_MISSED_AT_FIRST, _HEEDED_IN_THE_LONG_RUN = 0.3, 0.03
_SLOW = 1.3  # Times the learner's usual answer.
_RIVALRY_KEPT = 0.95  # At each right answer.


def sureness(memory: Memory, now_ns: int) -> float:
    """From 0 to 1."""
    return memory.accuracy * (1 - _MOST_FADED * _faded(memory, now_ns))


def after_answer(memory: Memory, is_right: bool, heeded: float, now_ns: int) -> Memory:
    """`heeded` is how far one such answer moves the estimate."""
    before = (memory.accuracy if is_right else sureness(memory, now_ns)) or JUST_MET
    nights, missed = memory.nights, memory.missed if memory.accuracy else _MISSED_AT_FIRST
    if memory.asked_ns and now_ns - memory.asked_ns > _NIGHT_NS:
        nights = min(nights + 1, _MOST_NIGHTS) if is_right else nights // 2
    return memory._replace(
        accuracy=round(max(before + heeded * (is_right - before), 0.01), 3),
        missed=round(missed + _HEEDED_IN_THE_LONG_RUN * ((not is_right) - missed), 4),
        asked_ns=now_ns,
        nights=nights,
        rivalry=round(memory.rivalry * _RIVALRY_KEPT, 2) if is_right else memory.rivalry,
    )


def just_met(now_ns: int) -> Memory:
    return Memory(JUST_MET, _MISSED_AT_FIRST, asked_ns=now_ns)


def after_taking(memory: Memory, answer_ms: int) -> Memory:
    return memory._replace(answer_ms=((memory.answer_ms or answer_ms) * 3 + answer_ms) // 4)


def after_confusion(memory: Memory, copied: str) -> Memory:
    """A stray slip wears a rival down, and does not replace it."""
    if copied == memory.rival:
        return memory._replace(rivalry=round(min(memory.rivalry + 1, 5.0), 2))
    if memory.rivalry > 1:
        return memory._replace(rivalry=round(memory.rivalry - 0.5, 2))
    return memory._replace(rival=copied, rivalry=1.0)


def needs(memories: Mapping[str, Memory], now_ns: int) -> dict[str, float]:
    """A weight for each: more for what is missed, fading, confused or slow.

    The factors were chosen with `benchmarks/learners.py`, but for the one for slowness.
    """
    usual_ms = median([each.answer_ms for each in memories.values() if each.answer_ms] or [1])
    weights = {
        sign: 0.05
        + 4 * (faded := _faded(memory, now_ns))
        + 20 * (1 - memory.accuracy * (1 - _MOST_FADED * faded)) ** 2
        + 150 * memory.missed**2
        + 0.2 * memory.rivalry
        + 2 * min(max(memory.answer_ms / usual_ms - _SLOW, 0), 1)
        for sign, memory in memories.items()
    }
    for memory in memories.values():
        if memory.rival in weights:
            weights[memory.rival] += 0.2 * memory.rivalry
    # No sign gets over half of the turns, or it could be answered without listening.
    total = sum(weights.values())
    return {sign: min(weight, total - weight) or 1 for sign, weight in weights.items()}


def _faded(memory: Memory, now_ns: int) -> float:
    half_life_ns = DAY_NS << min(memory.nights, _MOST_NIGHTS)
    return 1 - float(0.5 ** (max(now_ns - memory.asked_ns, 0) / half_life_ns))
