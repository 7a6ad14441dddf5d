"""cwdaemon: what logging programs key through. It uses only the hub's public interface."""

from gateways.cwdaemon.codec import PROTOCOL
from gateways.cwdaemon.server import CwdaemonServer
from gateways.cwdaemon.settings import CwdaemonSettings
from hub import ConfigError, Gateway, Hub, Invitation


class CwdaemonGateway(Gateway[CwdaemonSettings]):
    settings_type = CwdaemonSettings

    def __init__(self, hub: Hub, settings: CwdaemonSettings) -> None:
        super().__init__(hub, settings)
        hub.check_room_name(settings.room)
        most = hub.bus.limits.callsign_chars
        if max(map(len, [settings.callsign, *settings.callsigns.values()])) > most:
            raise ConfigError(f"cwdaemon: a callsign has at most {most} characters")
        self.server = CwdaemonServer(hub.bus, settings)

    async def start(self) -> list[str]:
        found = await self.hub.listen_udp(
            self.settings.port, PROTOCOL, self.server.receive, hosts=self.settings.host
        )
        self._place = found[0]
        return [f"cwdaemon://{address}" for address in found]

    def invitation(self, room: str) -> Invitation | None:
        if room != self.settings.room:
            return None
        is_near = set(self.settings.host) <= {"127.0.0.1", "::1", "localhost"}
        device = "A logging program" + " on the hub's own computer" * is_near
        return Invitation(device, self._place, (("Keyer", "cwdaemon"),))

    def tick(self) -> None:
        self.server.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self.server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self.server.close()
