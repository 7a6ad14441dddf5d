import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.teaching import as_read, mark_copy

SIGNS = st.sampled_from([*"ABKEHR? ", " K", " ? ", "<SK>", "SK", "+"])


def right(text, answer, is_keyed=False):
    return mark_copy(as_read(text), as_read(answer), is_keyed).right


def has_error_sign(text, is_keyed):
    """A key has two more ways to take a word back."""
    return "EEEE" in text.replace(" ", "") or (is_keyed and {"?", "HH"} & set(text.split()))


@given(st.lists(SIGNS, min_size=1, max_size=6), st.lists(SIGNS, max_size=20), st.booleans())
def test_signs_beyond_the_texts_length_never_raise_a_mark(text, signs, is_keyed):
    text, best = as_read("A" + "".join(text)), None
    for count in range(len(signs) + 1):
        answer = as_read("".join(signs[:count]))
        mark = mark_copy(text, answer, is_keyed)
        if has_error_sign(answer, is_keyed):
            break
        if best is not None:
            assert mark.right <= best
        if len(mark.answer) >= len(mark.sent):
            best = mark.right if best is None else best


@pytest.mark.parametrize(
    ("answer", "wanted"),
    [("cat", 3), ("catt", 2), ("scat", 2), ("c a t x y", 1), ("sorry, can you repeat?", 0)],
)
def test_each_sign_too_many_costs_one(answer, wanted):
    assert right("cat", answer) == wanted


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("w1aw <AR>", "w1aw ar"),
        ("w1aw <AR>", "w1awar"),
        ("car <AR> ar <AR>", "car + ar ar"),
        ("a <BT> b <KN> <SK> <AS> <BK> <VE>", "a bt b kn sk as bk ve"),
        ("w1aw", "w1aq eeee w1aw"),
        ("w1aw", "w1aqeeee w1aw"),
        ("w1aw", "w1aq e e e e w1aw"),
        ("de w1aw", "de eeee de w1aw"),
        ("eeeee", "eeeee"),
        ("t eeee t", "t eeee t"),
        ("eeeet", "eeeet"),
        ("k ? k", "k ? k"),
    ],
)
@pytest.mark.parametrize("is_keyed", [False, True])
def test_these_are_all_right(text, answer, is_keyed):
    assert mark_copy(as_read(text), as_read(answer), is_keyed).share == 1


def test_a_slip_is_not_taken_for_the_error_sign():
    assert [right("tetee", "teeee"), right("eeeee", "eeee"), right("eteee", "eeee")] == [4, 4, 4]


def test_one_sign_missed_and_one_added_cost_a_long_copy_one_sign():
    text = "".join(random.Random(1).choices("ETAOINSHRDLU", k=900))
    assert right(text, f"{text[:10]}{text[11:]}Q") == 899


@given(st.text("ABC", max_size=12), st.text("ABC", min_size=13, max_size=16))
def test_a_short_copy_gets_the_longest_run_of_signs_that_are_in_order(copy, text):
    table = [0] * (len(text) + 1)
    for sign in copy:
        before = list(table)
        for at, other in enumerate(text):
            table[at + 1] = max(table[at], before[at + 1], before[at] + (sign == other))
    assert right(text, copy) == table[-1]
