"""Operators on real sockets."""

import asyncio
import ctypes
import json
import socket
import struct
import time
from contextlib import suppress

from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from tests.support import packets
from tests.support.clock import MS, SECOND
from tests.support.process import until
from tests.support.rhythm import tones_of
from tests.support.state import topics_after

# A packet that is late stretches a gap, and a busy machine can hold any process up for a second.
# So operators here send ahead of time, and the tests of lateness use a manual clock.
AHEAD_NS = 2 * SECOND


def now_ms():
    return time.time_ns() // MS


async def sleep_until(time_ns):
    await asyncio.sleep(max(0, time_ns - time.time_ns()) / SECOND)


class Browser:
    """Behaves as Vail's pages do, and keeps all that it is sent."""

    @classmethod
    async def open(cls, url, subprotocol="json.vailmorse.com", options=None, **hello):
        self = cls()
        self.socket = await connect(url, subprotocols=[subprotocol], proxy=None, **options or {})
        self.messages, self.skew_ms = [], 0
        self._reader = asyncio.create_task(self._read())
        await until(lambda: self.messages or self._reader.done())
        if self.messages and isinstance(self.messages[-1], dict):
            self.skew_ms = round((self.messages[-1]["Timestamp"] - now_ms()) / 5000) * 5000
        if hello:
            await self.send(**hello)
            await until(
                lambda: (
                    any("Rooms" in m or "Asked" in m for m in self.messages) or self._reader.done()
                )
            )
        return self

    async def _read(self):
        with suppress(ConnectionClosed):
            async for data in self.socket:
                self.messages.append(json.loads(data) if isinstance(data, str) else data)

    async def send(self, **fields):
        message = {"Timestamp": now_ms() + self.skew_ms, "Duration": [], **fields}
        await self.socket.send(json.dumps(message))

    async def key(self, text, wpm=30, ahead_ns=AHEAD_NS):
        """In real time, one message a tone. The pages send at key-up, which is 0 ahead."""
        tones = tones_of(text, wpm, now_ms() * MS + ahead_ns)
        await self.key_tones(tones, ahead_ns)
        return tones

    async def key_tones(self, tones, ahead_ns=0):
        for down, up in tones:
            await sleep_until(up - ahead_ns)
            await self.send(Timestamp=down // MS + self.skew_ms, Duration=[(up - down) // MS])

    def tones(self):
        return [tone for message in self.messages for tone in packets.vail_tones(message)]

    def chat(self):
        return [(m.get("Callsign"), m["Text"]) for m in self.messages if m.get("Text")]

    def topics(self):
        """For a browser whose URL asks with `&state=1`."""
        return topics_after(self.messages)

    async def sees(self, *callsigns):
        await until(lambda: sorted(self.messages[-1]["Users"]) == sorted(callsigns))

    async def closed(self):
        await until(self._reader.done)
        return self.socket.close_code, self.socket.close_reason

    async def close(self):
        await self.socket.close()


class Udp(asyncio.DatagramProtocol):
    @classmethod
    async def open(cls, port, host="127.0.0.1", source=None):
        _, self = await asyncio.get_running_loop().create_datagram_endpoint(
            cls, remote_addr=(host, port), local_addr=source and (source, 0)
        )
        return self

    def connection_made(self, transport):
        self.transport, self.received = transport, []

    def datagram_received(self, data, addr):
        self.received.append((time.time_ns(), data))

    def send(self, datagram):
        self.transport.sendto(datagram)

    async def close(self):
        self.transport.close()


class Station(Udp):
    """Behaves as cwc-station does."""

    async def join(self, channel, callsign):
        self.send(packets.listen(channel, callsign))
        confirms = await until(lambda: [data for _, data in self.received if data[0] == 0x95])
        self.channel, self.key = channel, packets.key_in(confirms[0])
        for _ in range(5):
            self.send(packets.time_sync(time.time_ns()))
        await until(lambda: sum(data[0] == 0x93 for _, data in self.received) == 5)
        return self

    async def play_capture(self):
        for when_ns, packet in packets.captured_station(time.time_ns(), self.key):
            if packet[0] == 0x82:
                await sleep_until(when_ns - AHEAD_NS)
                self.send(packet[:1] + self.channel.to_bytes(2) + packet[3:])

    async def key_text(self, text, wpm=30):
        tones = tones_of(text, wpm, time.time_ns() + AHEAD_NS, unit_ns=1)
        for tone in tones:
            await sleep_until(tone[1] - AHEAD_NS)
            self.send(
                packets.fixed(self.channel, self.key, packets.events_of([tone]), time.time_ns())
            )
        return tones

    def keying(self):
        """(arrival, packet) of everyone else's."""
        return [
            (at, d) for at, d in self.received if d[0] == 0x82 and packets.key_in(d) != self.key
        ]

    def tones(self):
        return [tone for _, data in self.keying() for tone in packets.fixed_tones(data)]


class Morserino(Udp):
    """Counts its words, and never answers a keepalive."""

    serial = 40

    async def join(self):
        self.key("hi")
        assert await self.hears(1) == ["QRV"]
        self.received.clear()
        return self

    def key(self, text, wpm=60):
        for word in text.split():
            self.serial = (self.serial + 1) % 64
            self.send(packets.mopp_word(word, wpm, self.serial))

    def words(self):
        return [packets.mopp_text(data) for _, data in self.received if data]

    async def hears(self, count):
        await until(lambda: len(self.words()) >= count)
        return self.words()


def go_deaf(sock):
    """Drop all that comes to a socket, as a pulled cable or a firewall does. Linux only."""
    drop_all = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
    attach_filter, program = 26, struct.pack("HP", 1, ctypes.addressof(drop_all))
    sock.setsockopt(socket.SOL_SOCKET, attach_filter, program)


async def heard(listener, count):
    await until(lambda: len(listener.tones()) >= count)
    return listener.tones()
