"""Learning with a key: on the page, and on a device that has nothing else."""

import pytest

from hub.learning import Stage
from hub.morse import LATIN, key_word
from tests.hub.robots.test_progress import word_for
from tests.support.clock import MS, SECOND
from tests.support.learning import Pupil, signs_in
from tests.support.people import ROUTER, kept


@pytest.fixture
def ann(gym):
    return Pupil(gym)


def skip_to(ann, drill):
    ann.do("begin")
    while ann.prompt["drill"] != drill:
        ann.go_on(after_s=8)


def by_hand(ann, *lengths_ms):
    """Tones and gaps in turn. Returns what the robot then says."""
    number, edges = ann.prompt["number"], [ann.gym.clock.now_ns() + 2 * SECOND]
    for ms in lengths_ms:
        edges.append(edges[-1] + ms * MS)
    ann.key_tones(list(zip(edges[::2], edges[1::2], strict=True)))
    ann.until(lambda: ann.prompt["number"] != number, 30)
    return ann.prompt["says"]


def test_a_right_answer_by_key_brings_the_next_item_within_300_ms(gym, ann):
    skip_to(ann, "pick")
    for _ in range(4):
        ends_ns = ann.key(ann.listen()[0], 20)[-1][1]
        ann.events.clear()
        assert ann.until(ann.heard)[0][0] - ends_ns <= 300 * MS and ann.state["was_right"]


def test_a_wrong_answer_by_key_can_be_taken_back(ann):
    skip_to(ann, "pick")
    ann.key_answer(f"U <HH> {ann.listen()[0]}")
    assert ann.state["was_right"]
    ann.listen(), ann.key_answer("U")
    assert "and not U" in ann.prompt["says"]


@pytest.mark.parametrize("dit_ms", [50, 67, 100])
def test_a_lone_dit_is_never_taken_for_the_t_that_was_asked_for(ann, dit_ms):
    ann.do("choose", course="CWA"), skip_to(ann, "pick")
    right = []
    for wrongly in (False, True, False, True, True, False):
        while ann.prompt["drill"] != "pick" or (signs := ann.listen()) not in (["E"], ["T"]):
            ann.go_on()
        by_hand(ann, dit_ms * (3 if (signs == ["T"]) != wrongly else 1))
        right.append(ann.state["was_right"])
    assert right == [True, False, True, False, False, True]


def test_keying_over_an_item_makes_it_come_again_unmarked(gym, ann):
    skip_to(ann, "copy")
    number = ann.prompt["number"]
    gym.run(0.3), ann.key("E"), gym.run(1)
    ann.events.clear(), ann.until(ann.heard)
    assert len(ann.listen()) == 3 and ann.prompt["number"] == number


@pytest.mark.parametrize(
    "lengths_ms, advice",
    [
        ((300, 100, 100, 100, 300), "Well keyed"),
        ((600, 250, 190, 220, 660), "Well keyed"),
        ((300, 100, 300), "That had 2 tones, and it needs 3: dah dit dah"),
        ((300, 100, 100, 100, 300, 100, 100), "That had 4 tones"),
        ((100, 100, 300, 100, 100), "That sounded like dit dah dit"),
        ((160, 100, 100, 100, 160), "Hold each dah for longer"),
        ((700, 100, 100, 100, 700), "Shorten each dah"),
        ((300, 450, 100, 400, 300), "Close up the gaps"),
        ((220, 100, 100, 100, 480), "Make your dahs all the same"),
    ],
)
def test_whoever_keys_a_sign_is_told_what_to_change(ann, lengths_ms, advice):
    skip_to(ann, "send")
    assert ann.prompt["shown"] == ["K"] and advice in by_hand(ann, *lengths_ms)
    assert ann.prompt["keyed_ms"] == list(lengths_ms)


def test_nobody_is_held_up_by_a_sign_that_they_cannot_key(ann):
    skip_to(ann, "send")
    assert ["Try again" in by_hand(ann, 100) for _ in range(3)] == [True, True, False]
    ann.go_on()
    assert ann.prompt["shown"] == ["M"]


class Device:
    """A Morserino: it has no chat and no screen of ours, and sends each word whole."""

    def __init__(self, gym, room="LEARN"):
        self.gym = gym
        self.person = gym.person(room, "N0KEY", protocol="mopp", address=ROUTER, port=7373)

    def hear(self, quiet_s=3):
        """The words that it is sent, until there is a silence."""
        person, clock = self.person, self.gym.clock
        person.until(person.heard, step_s=0.25)
        person.until(lambda: clock.now_ns() > person.heard()[-1][1] + quiet_s * SECOND, step_s=0.25)
        words = ["".join(signs_in([*keying.tones()])) for keying in person.keyings()]
        person.events.clear()
        return words

    def key(self, *words):
        for word in words:
            signs = [word] if word.startswith("<") else word
            codes = [LATIN.code_of(sign) for sign in signs]
            keying = key_word(codes, 20, self.gym.clock.now_ns())
            self.gym.bus.key(self.person.member, keying)
            self.gym.run((keying.end_ns - self.gym.clock.now_ns()) / SECOND * (word != words[-1]))

    def sit(self):
        heard = []
        while (words := self.hear()) not in (["TU", "73"], ["QSY", "CONTACT"]):
            heard.append(words[-1])
            self.key(words[-1])
        return heard, words


def test_a_device_begins_unasked_and_a_wrong_answer_gets_the_error_sign(gym):
    device = Device(gym)
    for sign in "KM":
        assert device.hear() == [sign] * 3
        device.key(sign)
    (sign,) = device.hear()
    device.key("E")
    assert device.hear() == ["<HH>", sign, sign]


def test_silence_is_asked_once_more_and_never_marked(gym):
    device = Device(gym)
    assert device.hear(quiet_s=60) == ["K"] * 6
    device.key("GO")
    assert device.hear() == ["K"] * 3


def test_a_whole_sitting_by_key_alone_counts_for_whoever_has_paired_the_device(gym, ann):
    device = Device(gym)
    device.key(word_for(gym))
    assert "OK" in device.hear()
    device.key("K")
    heard, last = device.sit()
    assert last == ["TU", "73"] and {"K", "M", "U"} < {*heard} and max(map(len, heard)) >= 3
    assert ann.path.place.number >= 3 and kept(gym, "ANN")["lesson"].startswith("KOCH")
    assert gym.hub.topics.of(device.person.member.room)["learn"].value == {}
    device.key("73"), gym.run(30)
    assert not device.person.heard()


def test_abbreviations_and_words_by_ear_are_keyed_back(gym):
    device = Device(gym)
    device.hear(), device.key("KOCH", "40"), device.hear()
    path = gym.hub.progress.of(device.person.member).path
    path.change(path.place._replace(stage=Stage.BY_EAR.value, words_by_ear=55))
    device.key("AGN")
    heard, last = device.sit()
    assert {"CQ", "DE", "TU"} < {*heard} and last == ["QSY", "CONTACT"]


def test_commands_work_by_key(gym):
    device = Device(gym)
    path = gym.hub.progress.of(device.person.member).path
    device.hear(), device.key("CWA", "5")
    assert device.hear() == ["O"] * 3
    device.key("QRS")
    assert device.hear(4) == ["O"] * 3 and path.speed == (20, 8)
    device.key("STOP"), gym.run(60)
    assert not device.person.heard()
    device.key("TEST")
    assert device.hear()[0] in "TEANOI"
    device.key("NEXT")
    assert device.hear()[0] in "TEANOI"


def test_between_sittings_a_knock_on_the_key_begins_nothing_but_go_does(gym, ann):
    ann.key("E"), gym.run(10)
    assert not ann.prompt
    ann.key("GO"), ann.until(lambda: ann.prompt)
