from itertools import pairwise

import pytest
from google.protobuf import text_format
from hypothesis import given
from hypothesis import strategies as st

from gateways.is2 import codec, morse_messages
from gateways.is2 import is2_pb2 as pb
from gateways.is2.filters import RoomFilter
from gateways.is2.login import passcode
from hub import Refusal
from tests.support.packets import capture
from tests.support.strategies import envelopes

OLD = [row for row in capture("aprsc.jsonl") if row["aprsc"] == "2013"]
NEW = [row for row in capture("aprsc.jsonl") if row["aprsc"] == "2025"]
STREAM = bytes.fromhex("".join(row["hex"] for row in OLD))


def read(data, most=65536):
    return list(codec.Deframer(most).feed(data))


@given(st.sets(st.integers(0, len(STREAM))) | st.just(set(range(len(STREAM)))))
def test_the_2013_frames_decode_and_encode_back_however_they_are_split(cuts):
    deframer, ends = codec.Deframer(65536), [0, *sorted(cuts), len(STREAM)]
    messages = [m for a, b in pairwise(ends) for m in deframer.feed(STREAM[a:b])]
    assert messages == [
        text_format.Parse(row["means"], pb.IS2Message()).ListFields()[1][1] for row in OLD
    ]
    assert b"".join(map(codec.encode, messages)) == STREAM


@pytest.mark.parametrize("row", NEW, ids=range(len(NEW)))
def test_a_2025_frame_is_named_for_its_cause(row):
    with pytest.raises(Refusal, match="fields from 21, as aprsc has since 2016"):
        read(bytes.fromhex(row["hex"]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("47455420", "must start with 02"),
        ("160301", "speaks TLS"),
        ("020000000a", "must end with 03"),
        ("02000001ff03", "does not hold a protobuf"),
        ("0200000003", "type is unknown"),
        ("02000002086303", "type is unknown"),
        ("02000002080503", "body is missing"),
        ("0200000608052a02080103", "KeepalivePing lacks a required field"),
        ("02010001", "65537 bytes; the limit is 65536"),
    ],
)
def test_a_bad_frame_is_named_for_its_cause(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(bytes.fromhex(data))


@given(envelopes)
def test_envelopes_round_trip(envelope):
    (message,) = read(codec.frame(morse_messages.pack(envelope)))
    assert morse_messages.unpack(message) == envelope


def test_the_passcode():
    assert [passcode(each) for each in ("N0CALL", "n0call-7", "N0HUB")] == [13023, 13023, 14215]


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("", "General|CW|CW Test|a/b|*"),
        ("r/60/25/100 t/m", "General|CW|CW Test|a/b|*"),
        ("room/General/CW*", "General|CW|CW Test"),
        ("room/CW* -room/CW%20Test", "CW"),
        ("-room/*e*", "CW|a/b|*"),
        ("room/a%2Fb room/%2A", "a/b|*"),
        ("room/general/C*W*W/G?neral", ""),
    ],
)
def test_filters(text, allowed):
    rooms = ["General", "CW", "CW Test", "a/b", "*"]
    assert "|".join(filter(RoomFilter(text).allows, rooms)) == allowed
