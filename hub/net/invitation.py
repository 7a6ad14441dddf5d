"""What a gateway has to say in an invitation."""

from typing import NamedTuple


class Invitation(NamedTuple):
    """What to set on one kind of device. The page adds the hub's address."""

    device: str
    place: str
    """One that `listen_udp` or `listen_tcp` returned. Only its port is shown."""
    settings: tuple[tuple[str, str], ...] = ()
    """Each a label and its value, such as "Channel" and "5"."""

    @property
    def port(self) -> int:
        return int(self.place.rpartition(":")[2])
