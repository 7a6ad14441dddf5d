"""Which sound buffer is asked for: by the page, and by the terminal under the same rules."""

import pytest

from hub.terminal.audio.buffer_size import BufferSize
from tests.support.clock import ManualClock
from tests.support.node import in_node

DAY_S = 24 * 3600
ON_THE_PAGE = """async ([dryAt, reloadAt, isChosen]) => {
  const { BufferSize } = await import("./audio/buffer_size.js");
  const prefs = { buffer: isChosen ? "small" : "automatic", bufferGrown: 0, bufferGrownAt: 0 };
  prefs.set = (name, value) => (prefs[name] = value);
  const size = new BufferSize(prefs, 0);
  for (const second of dryAt) size.ranDry(1000 * second);
  const hints = [size.hint, new BufferSize(prefs, 1000 * reloadAt).hint];
  return hints.map(hint => [0, "interactive", 0.02, 0.04].indexOf(hint));
}"""


def in_the_terminal(dry_at, restart_at, is_chosen, file):
    clock, now_s, chosen_ms = ManualClock(), 0, 20 if is_chosen else None
    size = BufferSize(clock, "USB", file, chosen_ms)
    for second in dry_at:
        clock.advance(second - now_s)
        now_s = second
        size.ran_dry(), size.ran_dry()
        if size.is_too_small:
            size.grow()
    clock.advance(restart_at - now_s)
    assert BufferSize(clock, "another card", file, None).ms == 10
    return [
        [10, 20, 40, 80].index(each.ms)
        for each in (size, BufferSize(clock, "USB", file, chosen_ms))
    ]


@pytest.mark.parametrize(
    ("dry_at", "restart_at", "is_chosen", "steps"),
    [
        ([], 0, False, [0, 0]),
        ([1, 2, 70, 140], 200, False, [0, 0]),
        ([1, 2, 50], DAY_S, False, [1, 1]),
        ([1, 2, 3, 4, 5, 6], 13 * DAY_S, False, [2, 2]),
        ([1, 2, 3, 4, 5, 6], 15 * DAY_S, False, [2, 1]),
        ([1, 2, 3, 4, 5, 6], 400 * DAY_S, False, [2, 0]),
        ([1, 2, 3, 4, 5, 6], 10, True, [1, 1]),
    ],
)
def test_it_grows_for_a_habit_and_is_remembered_for_a_while(
    tmp_path, dry_at, restart_at, is_chosen, steps
):
    assert in_node(ON_THE_PAGE, [dry_at, restart_at, is_chosen]) == steps
    assert in_the_terminal(dry_at, restart_at, is_chosen, tmp_path / "new/file.json") == steps


@pytest.mark.parametrize("text", ["", "[]", '{"": [7, 0]}', '{"": "x"}', "\xff"])
def test_a_damaged_memory_is_taken_for_none(tmp_path, text):
    (file := tmp_path / "file.json").write_text(text, encoding="latin-1")
    (size := BufferSize(ManualClock(), "", file, None)).grow()
    assert size.ms == BufferSize(ManualClock(), "", file, None).ms == 20
