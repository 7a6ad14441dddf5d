"""A plugin that gives a real hub the tests' own kind of record. Send it a callsign to log."""

import os

import hub
from tests.support.logbooks import OWNER, declare, log
from tests.support.plugins import register_gateway
from tests.support.process import ROOT


class LogbookGateway(hub.Gateway):
    def __init__(self, running_hub, settings):
        super().__init__(running_hub, settings)
        self.books = declare(running_hub)

    async def start(self):
        return ["udp://" + (await self.hub.listen_udp(0, "logbook", self.receive))[0]]

    def receive(self, data, _sender):
        (book := self.books.add("one")).set(OWNER, "N0A")
        log(book, data.decode())


def install(folder):
    """Returns the variables with which a hub finds it."""
    register_gateway(folder, "logbook", f"{__name__}:LogbookGateway")
    return {"PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT)))}
