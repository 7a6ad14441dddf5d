"""The `[practice]` table."""

from dataclasses import dataclass
from pathlib import Path

from hub.settings import setting
from hub.teaching import DEFAULT_CPU_PERCENT


@dataclass(frozen=True, slots=True)
class PracticeSettings:
    enabled: bool = setting(False, "put robots in Learn, Echo, Copy and Contact", flag="--practice")
    first_number: int = setting(901, "Echo's channel and wire", least=1, most=65_533)
    robots: int = setting(128, "robots for learners, and in rooms such as Echo/N0CALL")
    cpu_percent: float = setting(
        DEFAULT_CPU_PERCENT, "of one core, for all robots and exercises", least=0.1, most=50
    )
    wait_s: float = setting(15, "how long a robot waits for someone to key", least=0.1)
    copy_wpm: float = setting(20, "the speed of Copy's characters", least=5, most=50)
    copy_overall_wpm: float = setting(10, "and of its text", least=2, most=50)
    word_lists: tuple[Path, ...] = setting(
        (), "a file of words for Copy, or a folder of them", flag="--word-list FILE"
    )
