"""Robots to practise with. What they teach is in `hub.teaching`."""

from gateways.practice.server import KINDS, PracticeServer, kind_of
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
        self.server = PracticeServer(hub.bus, hub.topics, settings)

    def tick(self) -> None:
        self.server.tick()
        self._step()

    def clock_stepped(self, step_ns: int) -> None:
        self.server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self.server.close()

    def _step(self) -> None:
        """One robot in each turn of the loop, so that keying passes between them."""
        if self.server.step():
            self.hub.defer(self._step)
