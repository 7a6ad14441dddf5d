"""Vail: browsers and keyers, over WebSocket."""

import asyncio
import ssl
from stat import S_ISDIR
from urllib.parse import urlsplit

from gateways.vail.client import VailClient
from gateways.vail.server import VailServer
from gateways.vail.settings import VailSettings
from gateways.vail.tcp_port import TcpPort
from hub import ConfigError, Gateway, Hub, Refusal
from hub.errors import describe

_CLOSE_POLLS = 100


class VailGateway(Gateway[VailSettings]):
    settings_type = VailSettings
    client_type = VailClient

    def __init__(self, hub: Hub, settings: VailSettings) -> None:
        super().__init__(hub, settings)
        cert, key = settings.tls_cert, settings.tls_key
        if hub.https and (cert or key):
            raise ConfigError("with a domain, the hub gets its own certificate: remove tls_cert")
        if (
            hub.https
            and settings.plain_port
            and settings.plain_port == hub.https.settings.http_port
        ):
            raise ConfigError("the certificate needs that port; give --plain-port 8080 or another")
        self._tls = hub.certificates.context(True, cert, key) if cert or key else None
        try:
            # From Python 3.14, is_dir() is False when permission is denied, which hides the cause.
            if settings.static and not S_ISDIR(settings.static.stat().st_mode):
                raise NotADirectoryError
        except (FileNotFoundError, NotADirectoryError):
            raise ConfigError(f"cannot serve {settings.static}: no such folder") from None
        except OSError as error:
            raise ConfigError(f"cannot serve {settings.static}: {describe(error)}") from None
        self.server = VailServer(
            hub.bus, hub.people, hub.moderation, hub.topics, settings, hub.defer, hub.hosting
        )

    async def start(self) -> list[str]:
        self._port = TcpPort(self.hub, self.settings, self.server)
        await self._port.open()
        https = self.hub.https
        urls = await self._listen(self.settings.port, https.context if https else self._tls)
        if https:
            https.port = urlsplit(urls[0]).port or 443
        if self.settings.plain_port is not None:
            urls += await self._listen(self.settings.plain_port, None)
        return urls

    async def _listen(self, port: int, tls: ssl.SSLContext | None) -> list[str]:
        share = self.settings.share_port
        share = bool(self.hub.settings.cluster) if share is None else share
        addresses = await self.hub.listen_tcp(port, self._port.accept, tls=tls, share=share)
        return [f"{'https' if tls else 'http'}://{address}/" for address in addresses]

    def tick(self) -> None:
        self.server.tick()

    def clock_stepped(self, step_ns: int) -> None:
        self.server.clock_stepped(step_ns)

    async def stop(self) -> None:
        self._port.handshakes.close()
        for websocket in list(self._port.websockets):
            websocket.close(Refusal("stopping", "the hub is shutting down"))
        for _ in range(_CLOSE_POLLS):
            if self._port.websockets:
                await asyncio.sleep(0.01)
        for websocket in list(self._port.websockets):
            websocket.abort()
