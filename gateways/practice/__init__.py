"""Practice: it has no wire, and only starts the robots of `hub.robots`."""

from hub import Gateway, Hub
from hub.robots import KINDS, PracticeSettings, RobotRooms


class PracticeGateway(Gateway[PracticeSettings]):
    settings_type = PracticeSettings

    def __init__(self, hub: Hub, settings: PracticeSettings) -> None:
        super().__init__(hub, settings)
        for room in KINDS:
            hub.check_room_name(room)
        in_config = {*hub.settings.rooms, *(link.room for link in hub.settings.links)}
        self.robots = RobotRooms(
            hub.bus, hub.people, hub.progress, hub.voices, hub.topics, settings, in_config
        )

    def tick(self) -> None:
        self.robots.tick()

    async def stop(self) -> None:
        self.robots.close()
