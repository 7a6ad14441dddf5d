"""The hub's certificates, which it picks up again as they are renewed."""

import asyncio
import ssl
from pathlib import Path

from hub.bus import Journal
from hub.errors import ConfigError
from hub.net import RenewableContext

_LOOKS_EVERY_S = 2


class Certificates:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._contexts: list[RenewableContext] = []

    def context(
        self, server: bool, cert: Path | None, key: Path | None, ca: Path | None = None
    ) -> ssl.SSLContext:
        """From PEM files. Raises `ConfigError` if they will not do."""
        self._contexts.append(RenewableContext(server, cert, key, ca))
        return self._contexts[-1]

    async def watch(self) -> None:
        while self._contexts:
            await asyncio.sleep(_LOOKS_EVERY_S)
            for context in self._contexts:
                try:
                    if await asyncio.to_thread(context.renew):
                        self._journal.info("certificate renewed", files=context.names)
                except ConfigError as error:
                    self._journal.warn("certificate not renewed", why=error)
