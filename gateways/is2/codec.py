"""IS2 frames, to and from bytes. The typed messages are the generated classes."""

from collections.abc import Callable, Iterator

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from gateways.is2 import is2_pb2 as pb
from hub import Refusal

PROTOCOL = "is2"
KEYING, PRESENCE, CHAT, CLOCK = "cw-keying-1", "cw-presence-1", "cw-chat-1", "cw-clock-1"
LIVE = "cw-live-1"
FEATURES = (KEYING, PRESENCE, CHAT, CLOCK, LIVE)
FEATURE_OF: dict[type, str] = {
    pb.CwKeying: KEYING,
    pb.CwPresence: PRESENCE,
    pb.CwChat: CHAT,
    pb.CwClock: CLOCK,
    pb.CwKeyDown: LIVE,
}

_START, _END, _TLS_HELLO = 0x02, 0x03, 0x16
_HEADER_BYTES = 4
_LATER_APRSC_FIELDS = range(21, 40)
# The container's type has the same number as the field that it names.
_FIELDS = {f.number: f.name for f in pb.IS2Message.DESCRIPTOR.fields if f.name != "type"}
_NUMBERS = {
    f.message_type.name: f.number for f in pb.IS2Message.DESCRIPTOR.fields if f.message_type
}


def invalid(cause: str) -> Refusal:
    return Refusal("invalid", f"not valid IS2: {cause}")


def encode(body: Message) -> bytes:
    number = _NUMBERS[type(body).__name__]
    container = pb.IS2Message()
    container.type = number  # type: ignore[assignment]
    body_of(container).CopyFrom(body)
    return frame(container)


def body_of(container: pb.IS2Message) -> Message:
    body: Message = getattr(container, _FIELDS[container.type])
    return body


def frame(container: pb.IS2Message) -> bytes:
    payload = container.SerializeToString()
    return b"%c%b%b%c" % (_START, len(payload).to_bytes(3), payload, _END)


def decode(payload: bytes) -> Message:
    """The one message in a container."""
    try:
        container = pb.IS2Message.FromString(payload)
    except (DecodeError, UnicodeDecodeError):
        raise invalid("the frame does not hold a protobuf message") from None
    if not container.HasField("type") or not container.HasField(_FIELDS[container.type]):
        if any(field.field_number in _LATER_APRSC_FIELDS for field in UnknownFieldSet(container)):  # type: ignore[attr-defined]
            raise Refusal(
                "schema",
                "the peer numbers the container's fields from 21, as aprsc has since 2016; "
                "this hub speaks the IS2 schema of 2013",
            )
        raise invalid("the message's type is unknown, or its body is missing")
    body = body_of(container)
    if not body.IsInitialized():  # Python's parser does not enforce "required".
        raise invalid(f"{type(body).__name__} lacks a required field")
    return body


def text(value: str | bytes) -> str:
    """proto2 hands over a string that is not UTF-8 as bytes."""
    if isinstance(value, bytes):
        raise invalid("a string is not UTF-8")
    return value


class Deframer:
    """Finds messages in a stream, however it is split."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._data = bytearray()
        self._unskipped = 0
        self.on_skip: Callable[[Refusal], None] | None = None
        """If set, it is told of a frame that is too large, which is then passed over."""

    def feed(self, data: bytes) -> Iterator[Message]:
        self._data += data
        while self._skip():
            if self._data[0] == _TLS_HELLO:
                raise invalid("the peer speaks TLS, and this end does not")
            if self._data[0] != _START:
                raise invalid("a frame must start with 02")
            if len(self._data) < _HEADER_BYTES:
                return
            size = int.from_bytes(self._data[1:_HEADER_BYTES])
            if size > self._most_bytes:
                refusal = Refusal(
                    "size", f"a frame of {size} bytes; the limit is {self._most_bytes}"
                )
                if not self.on_skip:
                    raise refusal
                self.on_skip(refusal)
                self._unskipped = _HEADER_BYTES + size + 1
                continue
            end = _HEADER_BYTES + size
            if len(self._data) <= end:
                return
            if self._data[end] != _END:
                raise invalid("a frame must end with 03")
            payload = bytes(self._data[_HEADER_BYTES:end])
            del self._data[: end + 1]
            yield decode(payload)

    def _skip(self) -> bool:
        """Drop what has come of a frame that is being passed over. True if more is left."""
        if count := min(self._unskipped, len(self._data)):
            del self._data[:count]
            self._unskipped -= count
        return bool(self._data)
