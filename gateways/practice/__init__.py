"""Robots to practise with. It uses only the hub's public interface."""

import asyncio

from gateways.practice.rooms import KINDS, Rooms, kind_of
from gateways.practice.settings import PracticeSettings
from hub import Gateway, Hub


class PracticeGateway(Gateway[PracticeSettings]):
    settings_type = PracticeSettings

    def __init__(self, hub: Hub, settings: PracticeSettings) -> None:
        super().__init__(hub, settings)
        for number, room in enumerate(KINDS, settings.first_number):
            hub.check_room_name(room)
            hub.bus.offer_room(room, number)
        hub.bus.keep_local(lambda room: kind_of(room) is not None)
        self._rooms = Rooms(hub.bus, settings)

    def tick(self) -> None:
        self._rooms.tick()
        self._think()

    def clock_stepped(self, step_ns: int) -> None:
        self._rooms.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._rooms.close()

    def _think(self) -> None:
        """One robot in each turn of the loop, so that keying passes between them."""
        if self._rooms.think():
            asyncio.get_running_loop().call_soon(self._think)
