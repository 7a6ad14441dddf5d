"""MorseKOB's packets, written out from the layout, and the habits of its programs."""

import asyncio
import re
import struct
from typing import NamedTuple

from tests.support import packets
from tests.support.clock import MS
from tests.support.peers import Udp
from tests.support.process import until
from tests.support.rhythm import CODES

ACK, DISCONNECT = b"\5\0", b"\2\0\0\0"
OPEN, CLOSE = [-32767, 2], [-32767, 1]
# The capture's second text, in American Morse.
_C, _O, _L, _R = [60, 60, 60, 180, 60], [60, 180, 60], [360], [60, 180, 60, 60, 60]
COLOR_MS = [*_C, 230, *_O, 230, *_L, 230, *_O, 230, *_R]


def connect(wire):
    return b"\4\0" + wire.to_bytes(2, "little")


def long(name, number, code=(), text="", count=None):
    """As PyKOB makes it: an ID if there is no code."""
    data = bytearray(496)
    struct.pack_into("<HH128s4xii", data, 0, 3, 492, name.encode("latin-1"), number, not code)
    struct.pack_into(f"<{len(code)}i", data, 152, *code)
    struct.pack_into("<i128s", data, 356, len(code) if count is None else count, text.encode())
    return bytes(data)


class Long(NamedTuple):
    name: str
    number: int
    code: list
    text: str


def read(data):
    assert len(data) == 496 and data[:4] == b"\3\0\xec\1"
    number, count = (struct.unpack_from("<i", data, at)[0] for at in (136, 356))
    name, text = (data[at : at + 128].split(b"\0")[0].decode("latin-1") for at in (4, 360))
    return Long(name, number, list(struct.unpack_from(f"<{count}i", data, 152)), text)


def captured():
    """What PyKOB's sender sent: (when, from its first packet; the bytes)."""
    rows = [row for row in packets.capture("pykob.jsonl") if row["note"].startswith("sender")]
    return [(row["at_ns"] - rows[0]["at_ns"], bytes.fromhex(row["hex"])) for row in rows]


def by_hand(tones, silence_ns=120 * MS):
    """As PyKOB's key: (when it leaves, the code), after a silence or at 50 values."""
    sent, code, end_ns = [], [], tones[0][0] - 1000 * MS
    for (down, up), (next_down, _) in zip(tones, [*tones[1:], (2**63, 0)], strict=True):
        code, end_ns = [*code, (end_ns - down) // MS, (up - down) // MS], up
        if next_down - up > silence_ns or len(code) == 50:
            sent.append((up + (silence_ns + 11 * MS if len(code) < 50 else 0), code))
            code = []
    return sent


class Sounder:
    """Plays (arrival, datagram) pairs as PyKOB does, and is locked out as MKOB is."""

    def __init__(self, received):
        self.tones, self.codes, self.senders, self.listed = [], [], [], set()
        self._number, self._end_ns, self._closed_ns = -1, 0, None
        for at_ns, data in received:
            if len(data) == 496:
                self._take(read(data), at_ns)
        self.is_locked_out = bool(self.codes) and self.codes[-1][-1] != 1

    def _take(self, packet, at_ns):
        name, number, code, _ = packet
        assert len(code) <= 50
        if not code:
            self.listed.add(name)
            self._number = number if number == self._number + 2 else self._number
        elif number != self._number:
            code = code if number == self._number + 1 else [-32767, *code[1:]]
            self._number = number
            self.codes.append(code)
            self.senders.append(name)
            for value in code:
                self._play(value, at_ns)

    def _play(self, value, at_ns):
        start_ns = max(self._end_ns, at_ns)
        if value < 0:
            self._end_ns = max(self._end_ns + (-value if value >= -3000 else 1) * MS, at_ns)
        elif value == 1:
            self._closed_ns = self._closed_ns or start_ns
        elif value > 1:
            self._end_ns = start_ns + (value * MS if value > 2 else 0)
            if value > 2:
                self.tones.append((self._closed_ns or start_ns, self._end_ns))
            self._closed_ns = None


class Habits:
    """What a station sends. It needs `transmit`, and `received` as (arrival, datagram) pairs."""

    number = 0

    def keep_alive(self, wire=None, name=None):
        self.wire = self.wire if wire is None else wire
        self.name = self.name if name is None else name
        self.number += 2
        self.transmit(connect(self.wire))
        self.transmit(long(self.name, self.number, text="PyKOB 1.4.10"))
        return self

    def code(self, code, copies=1, name=None):
        self.number += 1
        for _ in range(copies):
            self.transmit(long(name or self.name, self.number, code))

    @property
    def sounder(self):
        return Sounder(self.received)

    def tones(self):
        return self.sounder.tones


class FakeStation(Habits):
    """For a switchboard on a manual clock."""

    def __init__(self, server, clock, host="127.0.0.1"):
        self.host, self.far_port, self.received = host, 7890, []
        self.transmit = lambda data: server.receive(data, self)
        self.send = self.reply = lambda data: self.received.append((clock.now_ns(), data))


class KobStation(Habits, Udp):
    transmit = Udp.send

    async def join(self, wire, name):
        self.keep_alive(wire, name).keep_alive()  # PyKOB starts with two.
        await until(lambda: sum(data == ACK for _, data in self.received) == 2)
        return self


class KobServer(asyncio.DatagramProtocol):
    """As KOBServer: it relays blindly, to those who have given a name, a version and the PIN."""

    @classmethod
    async def start(cls, pins=None, twin=None):
        """A twin is the same server on another port."""
        loop = asyncio.get_running_loop()
        transport, self = await loop.create_datagram_endpoint(cls, local_addr=("127.0.0.1", 0))
        self.transport, self.port = transport, transport.get_extra_info("sockname")[1]
        self.pins, self.stations = pins or {}, twin.stations if twin else {}
        self.url, self.renames = f"kob://127.0.0.1:{self.port}", []  # It logs and publishes each.
        return self

    def datagram_received(self, data, addr):
        station = self.stations.setdefault(addr, {"wire": 0, "name": "", "text": "", "pin": ""})
        station["transport"] = self.transport
        if len(data) == 4 and data[0] == 4:
            station["wire"] = int.from_bytes(data[2:], "little")
            self.transport.sendto(ACK, addr)
        elif len(data) == 4:
            del self.stations[addr]
        else:
            name, _, code, text = read(data)
            name, pin = (name[:-5], name[-4:]) if name[-5:-4] == "#" else (name, "")
            self.renames += [name] * (station["name"] not in ("", name))
            station.update(name=name, pin=pin, text=station["text"] if code else text)
            data = data[:4] + name.encode("latin-1").ljust(128, b"\0") + data[132:]
            for other, each in self.stations.items():
                if other != addr and self._is_on(station) and self._is_on(each, station["wire"]):
                    each["transport"].sendto(data, other)

    def _is_on(self, station, wire=None):
        is_known = station["wire"] and station["name"] and station["text"]
        has_pin = self.pins.get(station["wire"], station["pin"]) == station["pin"]
        return is_known and has_pin and wire in (None, station["wire"])

    async def close(self):
        self.transport.close()


def with_spaces_joined(code):
    joined = []
    for value in code:
        if joined and -32767 < min(value, joined[-1]) <= max(value, joined[-1]) < 0:
            value += joined.pop()
        joined.append(value)
    return joined


def read_as_text(codes, wpm):
    """Read as a KOB program does that follows the sender's speed, and is first set to `wpm`.

    A model of its habits: it goes by the lengths alone, takes a closed circuit for a mark, and
    measures only a dit, its gap and a short value after that, at odd places in one packet.
    """
    signs, dit_ms, misses = {code: sign for sign, code in CODES.items()}, 1200 / wpm, 0
    marks, space_ms = "_", 0
    for code in codes:
        for mark, gap, after in zip(code[1::2], code[2::2], code[3::2], strict=False):
            if dit_ms / 2 < mark < 1.5 * dit_ms > after and mark - gap < 3 * dit_ms:
                dit_ms, misses = (dit_ms + (mark - gap) / 2) / 2, 0
            elif (misses := misses + 1) > 8 and abs(mark + gap) < 5:
                dit_ms, misses = (mark - gap) / 2, 0
                assert dit_ms > 0, "its reader would crash"
        for value in code:
            if value == 1:
                marks += "/_"
            elif value == 2:
                space_ms = 0 if marks.endswith("_") else space_ms
            elif value <= 0:
                space_ms -= value
            else:
                marks += "/" if space_ms > 5 * dit_ms else " " * (space_ms >= 2.7 * dit_ms)
                marks, space_ms = marks + ".-"[value > 1.5 * dit_ms], 0
    words = [word.split() for word in re.sub("_([ /]|$)", "", marks).split("/") if word]
    return " ".join("".join(signs.get(code, "*") for code in word) for word in words)
