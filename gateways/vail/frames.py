"""The two WebSocket framing jobs that run for every tone. websockets does all the others.

docs/developers/performance.md has the measurement that earns them their place.
"""

import struct

TEXT = 0x81  # With the "final fragment" bit.
BINARY = 0x82

_MASKED = 0x80
_SHORTEST_LONG = 126


def frame(payload: bytes, is_text: bool) -> bytes:
    """A whole frame from a server. It has no mask, so it suits every client alike."""
    first, size = TEXT if is_text else BINARY, len(payload)
    if size < _SHORTEST_LONG:
        return b"%c%c%b" % (first, size, payload)
    if size < 1 << 16:
        return struct.pack(">BBH", first, 126, size) + payload
    return struct.pack(">BBQ", first, 127, size) + payload


def unmask_lone_message(data: bytes) -> bytes | None:
    """The payload, if `data` is exactly one short, whole message from a client."""
    size = len(data) - 6
    if 0 <= size < _SHORTEST_LONG and data[1] == _MASKED | size and TEXT <= data[0] <= BINARY:
        mask = int.from_bytes((data[2:6] * 32)[:size])
        return (int.from_bytes(data[6:]) ^ mask).to_bytes(size)
    return None


def measure(data: bytearray) -> tuple[int, int] | None:
    """The sizes of the first frame's header and payload, once enough has come to tell."""
    if len(data) < 2:
        return None
    size = data[1] & 0x7F
    end = {126: 4, 127: 10}.get(size, 2)
    if len(data) < end:
        return None
    return end + (4 if data[1] & _MASKED else 0), int.from_bytes(data[2:end]) if end > 2 else size
