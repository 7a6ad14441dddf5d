import json
import sys
from pathlib import Path

from tests.support.process import fetch, spare_port


class Nats:
    """A real nats-server, on loopback."""

    @classmethod
    async def start(cls, world, *flags):
        self = cls()
        self._world, self._flags, self.port, self._monitor = (
            world,
            flags,
            spare_port(),
            spare_port(),
        )
        self.url = f"nats://127.0.0.1:{self.port}"
        await self.run()
        return self

    async def run(self):
        command = [Path(sys.executable).parent / "nats-server", "-a", "127.0.0.1", "-p", self.port]
        self.process = await self._world.start(*command, "-m", self._monitor, *self._flags)
        await self.process.logged("Server is ready")

    async def keying_subscriptions(self):
        """How many rooms' keying each node takes, by its name."""
        body = (await fetch(f"http://127.0.0.1:{self._monitor}/connz?subs=1"))[2]
        return {
            each["name"]: sum(
                ".keying." in subject and not subject.endswith("-live")
                for subject in each.get("subscriptions_list", [])
            )
            for each in json.loads(body)["connections"]
        }
