from hypothesis import given
from hypothesis import strategies as st

from hub.state import changes
from tests.support.state import merged

KEYS = st.sampled_from("abc")
VALUES = st.recursive(
    st.none() | st.integers(2, 4) | st.booleans() | KEYS | st.lists(KEYS, max_size=2),
    lambda inner: st.dictionaries(KEYS, inner),
)
STATES = st.dictionaries(KEYS, VALUES)


def test_only_what_differs_is_sent():
    before = {"turn": "a", "guests": {"a": {"muted": False, "name": "A"}, "b": {}}, "lists": [1]}
    after = {"turn": "a", "guests": {"a": {"muted": True, "name": "A"}}, "lists": [1, 2]}
    assert changes(before, after) == {"guests": {"a": {"muted": True}, "b": None}, "lists": [1, 2]}
    assert changes(after, after) == {}


@given(STATES, STATES)
def test_a_client_that_applies_them_has_the_new_state(before, after):
    assert merged(merged({}, before), changes(before, after)) == merged({}, after)
