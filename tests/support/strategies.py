from hypothesis import strategies as st

from hub import Keying, LinkEnd
from hub.mesh.envelope import (
    Envelope,
    MeshChat,
    MeshKeyDown,
    MeshKeying,
    MeshPresence,
    Origin,
    RemoteMemberInfo,
)

ids, times = st.integers(0, 2**64 - 1), st.integers(0, 2**62)
marks = st.text("0123456789abcdef", max_size=8)
ends = st.builds(LinkEnd, marks, st.booleans(), st.frozensets(marks, max_size=4), st.booleans())
cards = st.builds(
    RemoteMemberInfo, ids, st.text(), st.integers(0, 127), st.text(), st.none() | ends, st.none()
)
keyings = st.builds(Keying.from_durations, times, st.lists(st.integers(1, 10**11), min_size=1))
keyings |= keyings.map(lambda keying: Keying(keying.edges, 17.5))
news = st.one_of(
    st.builds(MeshKeying, cards, keyings),
    st.builds(MeshKeyDown, cards, times, st.integers(0, 10**11)),
    st.builds(MeshChat, cards, ids, times, st.text()),
    st.builds(
        MeshPresence, st.lists(cards).map(tuple), st.lists(ids).map(tuple), st.integers(0, 10**6)
    ),
)
origins, offsets = st.builds(Origin, st.text(), ids, ids), st.integers(-(2**62), 2**62)
envelopes = st.builds(
    Envelope,
    origins,
    st.text(),
    news,
    times,
    st.integers(0, 64),
    offsets,
    st.booleans(),
    st.booleans(),
)
