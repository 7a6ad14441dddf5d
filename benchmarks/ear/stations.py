"""From one model of cwc-station to another."""

import asyncio
import time

from benchmarks.ear.heard import Heard
from tests.support import packets
from tests.support.clock import MS, SECOND
from tests.support.peers import Station, sleep_until
from tests.support.rhythm import edges_of, tones_of
from tests.support.senders import as_cwc_station

CALLSIGNS = ("n0call", "e0qq", "0j9y")
STATION_SPEEDS = (5, 8, 12, 13, 15, 20, 25, 30, 40)


async def between_stations(port: int, channel: int, wpm: int, result: Heard) -> None:
    """A station plays each edge at its stamp, or on arrival if that is later."""
    sender, listener = [await (await Station.open(port)).join(channel, "N0X") for _ in range(2)]
    for callsign in CALLSIGNS[: 1 if wpm < 12 else None]:
        keyed = tones_of(callsign, wpm, time.time_ns())
        listener.received.clear()
        for when_ns, tones in as_cwc_station(keyed):
            await sleep_until(when_ns)
            sender.send(packets.fixed(channel, sender.key, packets.events_of(tones), when_ns))
        await sleep_until(keyed[-1][1] + 3 * SECOND)
        played = [
            (max(edge_ns, at_ns) - keyed[0][0]) / MS
            for at_ns, packet in listener.keying()
            for edge_ns in edges_of(packets.fixed_tones(packet))
        ]
        result.add([(edge_ns - keyed[0][0]) / MS for edge_ns in edges_of(keyed)], played, played)
    for station in (sender, listener):
        await station.close()


async def stations(port: int) -> None:
    result = Heard()
    await asyncio.gather(*(between_stations(port, wpm, wpm, result) for wpm in STATION_SPEEDS))
    result.report("cwc-station to cwc-station")
