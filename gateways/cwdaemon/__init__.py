"""cwdaemon: what logging programs key through. It uses only the hub's public interface."""

from gateways.cwdaemon.codec import PROTOCOL
from gateways.cwdaemon.server import CwdaemonServer
from gateways.cwdaemon.settings import CwdaemonSettings
from hub import ConfigError, Gateway, Hub


class CwdaemonGateway(Gateway[CwdaemonSettings]):
    settings_type = CwdaemonSettings

    def __init__(self, hub: Hub, settings: CwdaemonSettings) -> None:
        super().__init__(hub, settings)
        hub.check_room_name(settings.room)
        most = hub.bus.limits.callsign_chars
        if max(map(len, [settings.callsign, *settings.callsigns.values()])) > most:
            raise ConfigError(f"cwdaemon: a callsign has at most {most} characters")
        self._server = CwdaemonServer(hub.bus, settings)

    async def start(self) -> list[str]:
        found = await self.hub.listen_udp(
            self.settings.port, PROTOCOL, self._server.receive, hosts=self.settings.host
        )
        return [f"cwdaemon://{address}" for address in found]

    def tick(self) -> None:
        self._server.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self._server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._server.close()
