import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateways.vail import codec, frames
from gateways.vail.codec import Dialect, Message
from hub import Refusal
from tests.support import packets

stamps = st.integers(-(2**63), 2**63 - 1)
durations = st.lists(st.integers(0, 65535), max_size=50)
messages = st.builds(
    Message,
    stamps,
    durations,
    st.text(),
    st.integers(0, 127),
    st.text(),
    st.just(False),
    st.just(False),
)
SPEC_EXAMPLE = bytes.fromhex("00000000657f62040050005000f0")


def decode(text):
    return codec.read_fields(codec.parse_json(text))


@given(messages)
def test_json_round_trips(message):
    assert decode(codec.encode(Dialect.CURRENT, message, 3)) == message
    assert decode(codec.encode_request(message)) == message
    assert decode(codec.encode(Dialect.ORIGINAL, message, 3)) == Message(*message[:2])


@given(stamps, durations, st.sampled_from([Dialect.BINARY, Dialect.SHORT]))
def test_binary_round_trips(stamp, lengths, dialect):
    data = codec.encode(dialect, Message(stamp, lengths), 70_000)
    assert codec.decode_binary(data, dialect is Dialect.SHORT) == Message(stamp, lengths)


def test_the_2023_example_reads_two_ways():
    assert codec.decode_binary(SPEC_EXAMPLE, short=True) == Message(1702846980, [80, 80, 240])
    assert codec.decode_binary(SPEC_EXAMPLE, short=False) == Message(1702846980, [80, 240])
    assert codec.encode(Dialect.SHORT, Message(1702846980, [80, 80, 240]), 9) == SPEC_EXAMPLE
    assert codec.encode(Dialect.BINARY, Message(1702846980, [80, 240]), 80) == SPEC_EXAMPLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"timestamp":5,"DURATION":[6],"callSign":"A"}', Message(5, [6], "A")),
        ('{"Timestamp":5,"Duration":null,"Text":null}', Message(5, [])),
        ('{"Timestamp":5,"Text":"hi"}', Message(5, [], text="hi")),
        ('{"Duration":[6],"Callsign":"A"}', Message(0, [6], "A")),
        ('{"Timestamp":5.6,"Duration":[59.7,60.2],"TxTone":72.0}', Message(6, [60, 60], "", 72)),
        ('{"Timestamp":5,"Duration":[6],"Clients":"x","Users":1,"New":{}}', Message(5, [6])),
    ],
)
def test_json_is_read_as_go_reads_it(text, message):
    assert decode(text) == message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        (b'{"Text":"\xff"}', "not JSON"),
        ("[" * 5000, "not JSON"),
        ("[]", "not a JSON object"),
        ('{"Duration":5}', "Duration must be a list"),
        ('{"Duration":[-1]}', "Duration takes numbers from 0 to 65535"),
        ('{"Duration":[65536]}', "Duration"),
        ('{"Duration":[true]}', "Duration"),
        ('{"Timestamp":"5"}', "Timestamp"),
        ('{"Timestamp":1e300}', "Timestamp"),
        ('{"TxTone":128}', "TxTone"),
        ('{"Callsign":5}', "Callsign must be a string"),
        ('{"Private":1}', "Private"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refusal, match=f"invalid message: {cause}"):
        decode(text)


@pytest.mark.parametrize("size", [0, 9, 11])
def test_a_binary_message_of_the_wrong_size_is_refused(size):
    with pytest.raises(Refusal, match="invalid message"):
        codec.decode_binary(bytes(size), short=False)


def test_a_length_beyond_16_bits_continues_after_a_zero():
    assert codec.fit_durations([70_000, 5]) == [65535, 0, 4465, 5]


def test_a_tail_makes_valid_json():
    data = codec.encode(Dialect.DETAILED, Message(1), 2, 7, codec.encode_tail(Users=["A"]))
    assert json.loads(data) == {
        "Timestamp": 1,
        "Clients": 2,
        "Duration": [],
        "Carrier": 7,
        "Users": ["A"],
    }


@pytest.mark.parametrize(
    ("size", "head"),
    [(125, "817d"), (126, "817e007e"), (65535, "817effff"), (65536, "817f0000000000010000")],
)
def test_frames_have_the_shortest_header_that_fits(size, head):
    assert frames.frame(bytes(size), True) == bytes.fromhex(head) + bytes(size)


def test_the_rfcs_masked_hello_is_read():
    assert frames.unmask_lone_message(bytes.fromhex("818537fa213d7f9f4d5158")) == b"Hello"


@given(st.binary(max_size=125), st.binary(min_size=4, max_size=4))
def test_only_one_whole_final_data_frame_takes_the_short_way(payload, mask):
    data = packets.client_frame(payload, 0x82, mask)
    assert frames.unmask_lone_message(data) == payload
    assert frames.measure(bytearray(data)) == (6, len(payload))
    for other in (
        data[:-1],
        data + b"\0",
        b"\x02" + data[1:],
        b"\x89" + data[1:],
        b"\xc2" + data[1:],
    ):
        assert frames.unmask_lone_message(other) is None
