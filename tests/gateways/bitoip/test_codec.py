import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateways.bitoip import codec
from gateways.bitoip.codec import Form, KeyEvents, KeyValue, Listen
from hub import MS, SECOND, Keying, Refusal
from tests.support import packets
from tests.support.clock import START_NS

u16 = st.integers(0, 65535)
times = st.integers(-(2**63), 2**63 - 1)
forms = st.sampled_from(Form)
quad = st.binary(min_size=4, max_size=4)


def words(least, most):
    return st.text("ABC019/-", min_size=least, max_size=most)


@st.composite
def keyings(draw):
    form = draw(forms)
    offsets = sorted(draw(st.sets(st.integers(1, 2**32 - 1), max_size=34)))
    start = START_NS + draw(st.integers(0, 10**15))
    events = tuple((start + offset, draw(st.booleans())) for offset in [0, *offsets])
    return KeyEvents(form, (draw(u16), draw(u16)), events, draw(times) if form is Form.FIXED else 0)


@settings(max_examples=500)
@given(
    st.one_of(
        keyings(),
        st.sampled_from([codec.Enumerate(), codec.EndOfStream()]),
        st.builds(codec.Channels, st.lists(st.integers(1, 65535), max_size=98).map(tuple)),
        st.builds(codec.TimeSync, times),
        st.builds(codec.TimeReply, times, times, st.none() | times),
        st.builds(Listen, st.just(Form.FIXED), u16, words(0, 16)),
        st.builds(Listen, st.just(Form.DRAFT), u16, words(0, 14), words(0, 30)),
        st.builds(codec.Confirm, u16, u16),
        st.builds(codec.Unlisten, u16, u16),
        st.builds(KeyValue, forms, u16, u16, words(1, 6), words(0, 16)),
        st.builds(codec.Version, quad, quad, quad),
    )
)
def test_every_packet_round_trips(packet):
    assert codec.decode(codec.encode(packet)) == packet


def test_every_captured_packet_encodes_back_to_the_same_bytes():
    for row in packets.capture("cwc-station.jsonl"):
        assert codec.encode(codec.decode(bytes.fromhex(row["hex"]))).hex() == row["hex"]


@pytest.mark.parametrize(
    ("data", "packet"),
    [
        (b"\x94\x00\x40G0WCZ\0", Listen(Form.DRAFT, 64, "G0WCZ")),
        (b"\x94\x00\x01N0CALL\0tokenxyz\0", Listen(Form.DRAFT, 1, "N0CALL", "tokenxyz")),
        (b"\x94\x00\x01N0CALL" + bytes(10), Listen(Form.FIXED, 1, "N0CALL")),
        (b"\x95\x00\x40\x00\x01", codec.Confirm(64, 1)),
        (b"\x96\x00\x00\x00\x64", codec.Unlisten(0, 100)),
        (b"\xa0\x00\x01\x00\x02\x00", codec.Channels((1, 2))),
        (b"\x91", codec.Channels(())),
        (b"\x80\x00\x01\x00\x64DE\0N0CALL\0", KeyValue(Form.DRAFT, 1, 100, "DE", "N0CALL")),
        (
            b"\x81\x00\x01\x00\x64IN" + bytes(6) + b"hi" + bytes(14),
            KeyValue(Form.FIXED, 1, 100, "IN", "hi"),
        ),
        (
            bytes.fromhex("8200 0000000000000000 01 0000000000000500 00"),
            KeyEvents(Form.DRAFT, None, ((0, True), (1280, False))),
        ),
    ],
)
def test_packets_read_as_the_layouts_say(data, packet):
    assert codec.decode(data) == packet


@pytest.mark.parametrize("start_ns", [0, START_NS])
@pytest.mark.parametrize("count", range(1, 36))
def test_where_a_length_fits_two_shapes_the_valid_reading_wins(start_ns, count):
    events = tuple((start_ns + index * 60_000_123, index % 2 == 0) for index in range(count))
    draft = packets.draft(1, 100, events)
    assert codec.decode(draft) == KeyEvents(Form.DRAFT, (1, 100), events)
    assert codec.decode(b"\x82\0" + draft[5:]) == KeyEvents(Form.DRAFT, None, events)
    cut_short = packets.fixed(1, 100, events)[: 13 + 5 * count]
    assert codec.decode(cut_short) == KeyEvents(Form.FIXED, (1, 100), events)


@pytest.mark.parametrize("place", range(7))
def test_no_byte_of_a_time_makes_one_shape_read_as_another(place):
    for byte in range(256):
        up_ns = START_NS & ~(0xFF << 8 * place) | byte << 8 * place
        events = ((up_ns - 60 * MS, True), (up_ns, False))
        draft, fixed = packets.draft(1, 100, events), packets.fixed(1, 100, events)
        assert codec.decode(draft) == KeyEvents(Form.DRAFT, (1, 100), events)
        assert codec.decode(b"\x82\0" + draft[5:]) == KeyEvents(Form.DRAFT, None, events)
        assert codec.decode(fixed[: len(draft)]) == KeyEvents(Form.FIXED, (1, 100), events)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\x00",
        b"\x90\x00",
        b"\x92\x00",
        b"\x94\x00\x01N0CALL",
        b"\x97",
        b"\x82",
        packets.draft(1, 100, [(START_NS, 2)]),
        packets.draft(1, 100, [(START_NS + 1, 1), (START_NS, 0)]),
        packets.draft(1, 100, [(2**63 - 1, 1)]),
        packets.fixed(1, 100, [(START_NS, 1), (START_NS + 9, 0), (START_NS + 5, 1)]),
        struct.pack(">BHHqIB", 0x82, 1, 100, START_NS, 0, 1),
    ],
)
def test_what_does_not_parse_is_refused(data):
    with pytest.raises(Refusal, match="not a bitoip packet"):
        codec.decode(data)


@given(st.lists(st.integers(1, 4000), min_size=1, max_size=120))
def test_long_keying_is_split_into_whole_packets_that_end_off(lengths):
    keying = Keying.from_durations(START_NS, lengths, MS)
    sent = codec.encode_keying(Form.FIXED, 1, 100, keying, 0)
    assert [tone for packet in sent for tone in packets.fixed_tones(packet)] == list(keying.tones())


def test_a_tone_too_long_for_an_offset_becomes_pieces_1_ms_apart():
    sent = codec.encode_keying(Form.FIXED, 1, 100, Keying((0, 12 * SECOND)), 0)
    pieces = [(down // MS, up // MS) for packet in sent for down, up in packets.fixed_tones(packet)]
    assert pieces == [(0, 4000), (4001, 8001), (8002, 12000)]
