import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub import Refusal
from hub.hosted.codes import CodeIndex, new_code
from tests.support.hosted import HostedBench

CODE = "K7X2MQ9WERT4A"


def test_a_code_has_sixty_bits_and_no_look_alikes():
    codes = {new_code() for _ in range(500)}
    signs = set("".join(codes))
    assert len(codes) == 500 and not signs & set("01OILSZBU")
    assert min(map(len, codes)) * math.log2(len(signs)) > 61


@st.composite
def slips(draw):
    signs = list(CODE)
    for _ in range(2):
        at, sign = draw(st.integers(0, len(signs) - 1)), draw(st.sampled_from("O0AK7"))
        signs[at : at + 1] = draw(st.sampled_from([[], [sign], [sign, signs[at]]]))
    return "".join(signs)


@given(slips() | st.sampled_from(["7KX2MQ9WERTA4", "K7XM2Q9EWRT4A", "QSYK7X2MQ9WERT4"]))
def test_two_slips_are_near_a_code(text):
    (index := CodeIndex()).add(CODE, "room")
    assert index.is_near(text)
    index.remove(CODE)
    assert not index.is_near(text)


@pytest.mark.parametrize("text", ["K7X2MQ9WER", "K7X2MQ9WERDDD", "GENERAL", "TUESDAYCLASS1"])
def test_other_names_are_not(text):
    (index := CodeIndex()).add(CODE, "room")
    assert not index.is_near(text)


@pytest.mark.parametrize("write", [str.lower, " {} ".format, "{}.".format, "-".join])
def test_a_code_works_however_it_is_written(bench, write):
    bench.guest("ANN", write(bench.code))
    assert bench.members(callsign="ANN", waiting=False)


@pytest.mark.parametrize(
    "slip", [lambda code: code[1:], lambda code: f"0{code[1:-1]}0", "http://hub/#room={}".format]
)
def test_a_slip_is_refused_and_makes_no_room(bench, slip):
    with pytest.raises(Refusal, match="mistyped"):
        bench.guest("ANN", slip(bench.code))
    assert list(bench.bus.rooms) == []


def test_a_code_that_the_hub_has_forgotten_is_never_listed():
    bench = HostedBench()
    bench.guest("ANN", CODE)
    assert bench.bus.public_rooms() == ["General"]


def test_the_name_that_the_bus_uses_opens_nothing(bench):
    bench.guest("ANN")
    for name in (bench.room.name, f"{bench.room.name} lobby 1"):
        with pytest.raises(Refusal):
            bench.guest("SLY", name)
