"""Wire bytes, written out from the protocols' layouts and never by the codecs under test."""

import json
import struct
from pathlib import Path

from tests.support.clock import MS
from tests.support.rhythm import CODES

DATA = Path(__file__).parent.parent / "data"


def capture(name):
    return [json.loads(line) for line in (DATA / name).read_text().splitlines()]


def listen(channel, callsign="N0CALL"):
    return struct.pack(">BH16s", 0x94, channel, callsign.encode())


def draft_listen(channel, callsign="N0CALL", token=None):
    texts = [callsign, token] if token else [callsign]
    return struct.pack(">BH", 0x94, channel) + b"".join(t.encode() + b"\0" for t in texts)


def time_sync(time_ns):
    return struct.pack(">Bq", 0x92, time_ns)


def events_of(tones):
    return [event for down, up in tones for event in ((down, 1), (up, 0))]


def fixed(channel, key, events, sent_ns=0):
    start = events[0][0]
    slots = b"".join(struct.pack(">IB", at - start, on) for at, on in events[:-1])
    slots += struct.pack(">IB", events[-1][0] - start, events[-1][1] | 0x80)
    return struct.pack(">BHHq175sq", 0x82, channel, key, start, slots, sent_ns)


def draft(channel, key, events):
    return struct.pack(">BHH", 0x82, channel, key) + b"".join(
        struct.pack(">qB", *e) for e in events
    )


def fixed_tones(packet):
    """Read a packet as cwc-station does, and insist that it is whole and ends off."""
    assert len(packet) == 196 and packet[0] == 0x82
    start = int.from_bytes(packet[5:13])
    events = []
    for offset, event in struct.iter_unpack(">IB", packet[13:188]):
        events.append((start + offset, event & 1))
        if event & 0x80:
            return _paired(events)
    raise AssertionError("no event is marked as the last")


def draft_tones(packet):
    assert packet[0] == 0x82
    return _paired(list(struct.iter_unpack(">qB", packet[5:])))


def _paired(events):
    assert [on for _, on in events] == [1, 0] * (len(events) // 2)
    return [(down[0], up[0]) for down, up in zip(events[::2], events[1::2], strict=True)]


def key_in(packet):
    return int.from_bytes(packet[3:5])


def vail_tones(message):
    if isinstance(message, bytes):
        stamp_ms, _clients, *lengths = struct.unpack(f">qH{len(message) // 2 - 5}H", message)
        message = {"Timestamp": stamp_ms, "Duration": lengths}
    at_ms, tones = message["Timestamp"], []
    for index, duration in enumerate(message["Duration"]):
        if index % 2 == 0 and duration:
            tones.append((at_ms * MS, (at_ms + duration) * MS))
        at_ms += duration
    return tones


def captured_station(now_ns, key):
    """The real station's time syncs and keying as (when, packet), moved to start at `now_ns`."""
    rows = [row for row in capture("cwc-station.jsonl") if row["from"] == "station"]
    shift = now_ns - rows[0]["at_ns"]
    for row in rows[1:]:
        packet = bytearray.fromhex(row["hex"])
        for at in (1,) if packet[0] == 0x92 else (5, 188):
            packet[at : at + 8] = (int.from_bytes(packet[at : at + 8]) + shift).to_bytes(8)
        if packet[0] == 0x82:
            packet[3:5] = key.to_bytes(2)
        yield row["at_ns"] + shift, bytes(packet)


def captured_tones():
    packets = [packet for _, packet in captured_station(10**18, 0) if packet[0] == 0x82]
    return [tone for packet in packets for tone in fixed_tones(packet)]


def client_frame(payload, first=0x81, mask=b"\x11\x22\x33\x44"):
    size = len(payload)
    head = bytes([first, 0x80 | size]) if size < 126 else struct.pack(">BBH", first, 0xFE, size)
    return (
        head
        + mask
        + (int.from_bytes(payload) ^ int.from_bytes((mask * size)[:size])).to_bytes(size)
    )


def server_frames(data):
    """Each whole frame's first byte and payload."""
    while len(data) >= 2:
        start = {126: 4, 127: 10}.get(data[1], 2)
        end = start + (int.from_bytes(data[2:start]) if start > 2 else data[1])
        if len(data) < end:
            return
        yield data[0], data[start:end]
        data = data[end:]


def handshake(room="General", subprotocol="json.vail.woozle.org"):
    return (
        f"GET /chat?repeater={room} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\n"
        "Connection: Upgrade\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
        f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: {subprotocol}\r\n\r\n"
    ).encode()


PARIS = bytes.fromhex("5b41a461914570")


def mopp_word(text, wpm=20, serial=1):
    pairs = {".": "01", "-": "10"}
    codes = [(CODES | {":": "---..."})[character] for character in text.upper()]
    bits = (
        f"01{serial:06b}{wpm:06b}"
        + "00".join("".join(map(pairs.get, code)) for code in codes)
        + "11"
    )
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))


def mopp_text(datagram):
    marks = "".join(" .-|"[byte >> shift & 3] for byte in datagram for shift in (6, 4, 2, 0))
    texts = {code: text for text, code in CODES.items()} | {"---...": ":", "...-.-": "<SK>"}
    return "".join(texts.get(code, "*") for code in marks[7:].partition("|")[0].split())
