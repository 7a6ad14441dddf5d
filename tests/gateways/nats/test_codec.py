import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateways.nats import codec
from gateways.nats.codec import Answer, History, NodeMessage, Probe, Subjects
from hub import Refusal
from hub.bus.room import ChatLine, RoomSettings
from tests.support.strategies import envelopes, ids, times

lines = st.lists(st.builds(ChatLine, ids, times, st.text(), st.text())).map(tuple)
flags = st.builds(RoomSettings, st.booleans(), st.booleans())
bodies = (
    envelopes
    | st.builds(Probe)
    | st.builds(Answer, st.text(), times)
    | st.builds(History, st.text(), flags, lines)
)


@given(st.builds(NodeMessage, ids, times, bodies))
def test_notes_round_trip(message):
    assert codec.decode(codec.encode(message)) == message


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"{}",
        b"7",
        b"[1,2]",
        b'[1,2,"probe",3,true]',
        b'[1,2.5,"probe","A",true]',
        b'[1,2,"history","A",true,true,[[1]]]',
    ],
)
def test_anything_else_is_refused(data):
    with pytest.raises(Refusal, match="not a message from a vailhub node"):
        codec.decode(data)


@given(st.text() | st.sampled_from(["a.b", "a b", "*", ">", "\r\nPUB x"]))
def test_any_room_name_is_a_safe_subject(room):
    assert re.fullmatch(r"club\.1\.keying\.[0-9a-f]{32}", Subjects("club").keying(room))
