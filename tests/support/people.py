"""People who have a pass, on a bench and through real sockets."""

import hashlib

from gateways.vail.codec import Dialect
from hub.people import Pass
from tests.support.hosted import call
from tests.support.process import until

ROUTER = "192.0.2.1"


def pass_of(name):
    """As the page makes one."""
    return hashlib.md5(name.encode()).hexdigest()


def page(bench, callsign, room="General", address=ROUTER, **hello):
    hello = {"Callsign": callsign, "Pass": pass_of(callsign)} | hello
    return bench.browser(str(room), Dialect.STATE, address, **hello)


def you(browser):
    return browser.topics()["you"]


def kept(bench, name):
    return bench.hub.people.describe(Pass.read(pass_of(name)))


async def real_page(world, hub, callsign, room="General", **hello):
    hello = {"Callsign": callsign, "Pass": pass_of(callsign)} | hello
    return await world.browser(f"{hub.ws(str(room))}&state=1", **hello)


async def person_named(browser, callsign):
    """As that browser's list of members has it."""

    def found():
        members = browser.topics()["members"].values()
        return [each["person"] for each in members if each["callsign"] == callsign]

    return (await until(found))[-1]


async def me(hub, secret, route="GET", expect=200, **fields):
    method, _, path = route.partition(" ")
    status, body = await call(hub, f"{method} me{path}", secret, **fields)
    assert status == expect, body
    return body
