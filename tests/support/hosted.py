"""A hosted room's host: through the real routes, and on a bench."""

import json

from gateways.vail.codec import Dialect
from hub.hosted import Authority, Controls
from tests.support.bench import Bench
from tests.support.process import fetch, until

EVERY_GATEWAY = ["--hosted", "anyone", "--gateways", "vail,bitoip,mopp,kob,is2", "--kob-port", "0"]


async def call(hub, route, secret=None, headers=None, **fields):
    """The status, and the body: as JSON if it is that."""
    method, path = route.split()
    headers = (headers or {}) | ({"Authorization": f"Bearer {secret}"} if secret else {})
    body = json.dumps(fields).encode() if method in ("POST", "PATCH") else None
    status, answered, body = await fetch(hub.http(f"/api/{path}"), method, None, headers, body)
    return status, json.loads(body) if answered["Content-Type"] == "application/json" else body


class Host:
    @classmethod
    async def make(cls, hub, title="Tuesday class"):
        status, made = await call(hub, "POST rooms", title=title)
        assert status == 201, made
        return cls(hub, made["code"], made["number"], made["host_key"])

    def __init__(self, hub, code, number, key):
        self.hub, self.code, self.number, self.key = hub, code, number, key

    def at(self, hub):
        return Host(hub, self.code, self.number, self.key)

    @property
    def link(self):
        return self.hub.http(f"/#room={self.number}&host={self.key}")

    async def __call__(self, route="GET", expect=200, **fields):
        method, _, path = route.partition(" ")
        status, body = await call(self.hub, f"{method} rooms/{self.code}{path}", self.key, **fields)
        assert status == expect, body
        return body

    async def members(self, **wanted):
        return [each for each in (await self())["members"] if wanted.items() <= each.items()]

    async def member(self, **wanted):
        return (await until(lambda: self.members(**wanted)))[0]

    async def change(self, callsign, **fields):
        member = await self.member(callsign=callsign)
        return await self(f"PATCH /members/{member['id']}", **fields)

    async def give_turn(self, callsign):
        await self("PATCH", turn=(await self.member(callsign=callsign))["id"])


async def knows(hub, host):
    """Whether a node has heard of the room."""
    return (await call(hub, f"GET rooms/{host.code}", host.key))[0] == 200


async def is_empty(host):
    return not await host.members()


class HostedBench(Bench):
    """With one room made."""

    def __init__(self, hosted=None, **more):
        super().__init__(hosted=hosted or {}, **more)
        self.controls = Controls(self.hosting)
        made = self.controls.make({"title": "Tuesday class"}, None)
        self.code, self.number, self.key = made["code"], made["number"], made["host_key"]
        self.room = self.controls.find(self.code)

    def guest(self, callsign, name=None, address="192.0.2.1", dialect=Dialect.CURRENT, **hello):
        guest = self.browser(str(name or self.code), dialect, address, Callsign=callsign, **hello)
        self.run(0.2)
        return guest

    def page(self, callsign, name=None, dialect=Dialect.LIVE, **more):
        return self.guest(callsign, name, dialect=dialect, **{"Pass": f"{callsign}'s"} | more)

    def members(self, **wanted):
        members = self.controls.describe(self.room)["members"]
        return [each for each in members if wanted.items() <= each.items()]

    def waiting(self):
        return [each["callsign"] for each in self.members(waiting=True)]

    def id_of(self, callsign):
        return self.members(callsign=callsign)[0]["id"]

    def change(self, callsign=None, **fields):
        if callsign is None:
            self.controls.change(self.room, fields, Authority.KEY)
        else:
            self.controls.change_member(self.room, self.id_of(callsign), fields, Authority.KEY)
        self.hosting.update_changed()

    def is_heard(self, guest, listener):
        listener.take()
        guest.send(Duration=[77])
        return any(each["Duration"] == [77] for each in listener.take())
