import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateways.mopp import codec
from gateways.mopp.codec import Word
from hub import Refusal

PARIS = Word(16, (".--.", ".-", ".-.", "..", "..."))
codes = st.lists(
    st.text(".-", min_size=1, max_size=9) | st.just("." * 300), min_size=1, max_size=60
)


def test_paris():
    assert codec.decode(bytes.fromhex("5b41a461914570")) == PARIS
    assert codec.encode(PARIS, 27) == bytes.fromhex("5b41a461914570")


def test_the_end_mark_may_be_missing_and_is_left_out_of_a_full_byte():
    assert codec.decode(bytes.fromhex("5b41a461914540")) == PARIS
    assert codec.encode(Word(20, (".",)), 64) == bytes.fromhex("4051")
    assert codec.encode(Word(20, ("..",)), 1) == bytes.fromhex("415170")


@given(st.integers(5, 60), codes, st.integers(0, 63))
def test_words_round_trip_in_datagrams_of_at_most_64_bytes(wpm, codes, serial):
    pieces = list(codec.split(Word(wpm, tuple(codes))))
    for piece in pieces:
        datagram = codec.encode(piece, serial)
        assert (
            codec.decode(datagram) == piece and len(datagram) <= 64 and datagram[0] == 64 + serial
        )
    got = [code for piece in pieces for code in piece.codes]
    assert got == codes if max(map(len, codes)) < 10 else "".join(got) == "".join(codes)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("5b", "1 bytes"),
        ("1b41a4", "version 0"),
        ("9b41a4", "version 2"),
        ("5b11a4", "4 WPM"),
        ("5bf5a4", "61 WPM"),
        ("5b43", "no elements"),
        ("5b400000", "no elements"),
        ("55" * 513, "513 bytes"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_datagram_is_named_for_its_cause(data, cause):
    with pytest.raises(Refusal, match=cause):
        codec.decode(bytes.fromhex(data))
