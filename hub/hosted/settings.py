"""The `[hosted]` table."""

from dataclasses import dataclass

from hub.settings import setting


@dataclass(frozen=True, slots=True)
class HostedSettings:
    who: str = setting(
        "nobody",
        "who may make a room with a host: anyone or admin",
        flag="--hosted WHO",
        choices=("anyone", "admin", "nobody"),
    )
    rooms: int = setting(200, "hosted rooms in all", least=1, most=10_000)
    rooms_per_address: int = setting(10, "hosted rooms that one address may make", least=1)
    first_number: int = setting(30_000, "the lowest number to give a room", least=1, most=65_535)
    last_number: int = setting(31_999, "the highest", least=1, most=65_535)
    unused_days: float = setting(90, "a room goes when unused for so long", least=1, most=36_500)
    waiting: int = setting(100, "how many may wait at one door", least=1, most=1000)
    keep_days: float = setting(90, "how long recordings and attendance are kept", most=36_500)
    recordings_mb: float = setting(1000, "megabytes of recordings in all; 0 for none")
    recordings_mb_per_room: float = setting(200, "megabytes of recordings for one room")

    def __post_init__(self) -> None:
        if self.first_number > self.last_number:
            raise ValueError("first_number must not be above last_number")
