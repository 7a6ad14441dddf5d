import json
import shutil

import pytest

from tests.support.process import fetch, spare_port

# Debian puts it where only root's PATH looks.
NATS_SERVER = shutil.which("nats-server") or shutil.which("/usr/sbin/nats-server")


class Nats:
    """A real nats-server, on loopback."""

    @classmethod
    async def start(cls, world, *flags):
        if not NATS_SERVER:
            pytest.skip("no nats-server on PATH, so clusters are not tested")
        self = cls()
        self._world, self._flags, self.port, self._monitor = (
            world,
            flags,
            spare_port(),
            spare_port(),
        )
        self.url = f"nats://127.0.0.1:{self.port}"
        self.monitor = f"http://127.0.0.1:{self._monitor}"
        await self.run()
        return self

    async def run(self):
        command = [NATS_SERVER, "-a", "127.0.0.1", "-p", self.port]
        self.process = await self._world.start(*command, "-m", self._monitor, *self._flags)
        await self.process.logged("Server is ready")

    async def keying_subscriptions(self):
        """How many rooms' keying each node takes, by its name."""
        body = (await fetch(f"{self.monitor}/connz?subs=1"))[2]
        return {
            each["name"]: sum(
                ".keying." in subject and not subject.endswith("-live")
                for subject in each.get("subscriptions_list", [])
            )
            for each in json.loads(body)["connections"]
        }
