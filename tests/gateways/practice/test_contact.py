import pytest

from gateways.practice.callsigns import CallsignCopies
from hub import key_word
from tests.support.clock import MS, SECOND
from tests.support.practice import PracticeBench, seeded_contact
from tests.support.rhythm import CODES, tones_of


@pytest.fixture
def person():
    return PracticeBench().person("Contact", "NOT-WHAT-IS-KEYED")


def wpm_of(person):
    return person.keyings()[0].wpm


def test_it_answers_a_cq_and_goes_through_report_name_place_and_73(person):
    assert person.over("cq cq de g0abc g0abc k") == "G0ABC DE Q0BOT Q0BOT K"
    report = person.over("gm ur rst 579 name is ann qth york hw? k")
    assert report.startswith("G0ABC DE Q0BOT TNX ANN = UR RST 5") and report.endswith(" K")
    assert " NAME " in report and " QTH " in report
    assert person.over("tnx hpe cu agn 73 k") == "R TNX ANN 73 G0ABC DE Q0BOT <SK>"
    person.key("tu 73")
    person.reply()
    assert len(person.heard()) == 2
    assert person.over("cq de w1x/p k") == "W1X/P DE Q0BOT Q0BOT K"


def test_it_calls_if_nobody_does_three_times_and_reports_first_to_whoever_answers(person):
    assert person.reply() == "CQ CQ DE Q0BOT Q0BOT K"
    person.gym.run(600)
    assert sum("CQ CQ" in line for line in person.told()) == 3
    assert "G0ABC DE Q0BOT TNX = UR RST" in person.over("q0bot de g0abc k")
    assert "73 G0ABC" in person.over("r ur 599 op al k")


def test_its_own_cq_stops_when_someone_keys(person):
    person.until(person.heard)
    assert person.over("cq cq cq de g0abc k").endswith("G0ABC DE Q0BOT Q0BOT K")
    assert not any("I sent “CQ" in line for line in person.told())


def test_it_asks_again_for_a_callsign_that_it_could_not_copy(person):
    assert person.over("cq cq de g0abc g0adc k") == "QRZ? DE Q0BOT K"
    assert person.over("de g0abc k").startswith("G0ABC DE")


def test_a_callsign_that_it_copied_wrongly_can_be_put_right(person):
    assert person.over("cq de g0adc k").startswith("G0ADC DE")
    assert person.over("de g0abc g0abc ur 599 k").startswith("G0ABC DE")


@pytest.mark.parametrize("request_", ["agn", "?", "pse agn k", "agn?"])
def test_it_repeats_its_over(person, request_):
    person.over("cq de g0abc k")
    report = person.over("ur 599 k")
    assert person.over(request_) == report


def test_it_repeats_one_item_and_then_goes_on(person):
    person.over("cq de g0abc k")
    report = person.over("ur 599 k")
    for request_ in ("name?", "agn qth k", "ur rst agn?"):
        item = person.over(request_).removesuffix(" K")
        assert item in report and len(item.split()) <= 4 and item.split()[-3].lower() in request_
    assert " 73 " in person.over("r tu k")


@pytest.mark.parametrize("wpm", [5, 13, 35])
def test_it_keys_at_your_speed_and_slower_or_faster_when_asked(person, wpm):
    answer = person.over("cq de g0abc k", wpm=wpm)
    assert wpm_of(person) == pytest.approx(wpm, rel=0.03)
    usual_ns = person.heard()[-1][1] - person.heard()[0][0]
    for request_, ratio in (("pse qrs", 1.25), ("qrq", 1), ("qrq", 0.8)):
        assert person.over(request_, wpm=wpm) == answer
        lasted_ns = person.heard()[-1][1] - person.heard()[0][0]
        assert lasted_ns / usual_ns == pytest.approx(ratio, rel=0.07)


def test_it_waits_for_a_beginner_who_looks_up_each_letter(person):
    tones, at_ns = [], person.gym.clock.now_ns()
    for letter in "CQDEK1ABCK1ABCK":
        tones += tones_of(letter, 10, at_ns)
        at_ns = tones[-1][1] + 4 * SECOND
    person.key_tones(tones)
    assert person.heard() == [] and person.reply().startswith("K1ABC DE")


def test_it_waits_while_a_morserino_gathers_a_long_word(person):
    for word in ("CQ", "DE", "OY0JQJ", "OY0JQJ", "K"):
        codes = [CODES[letter] for letter in word]
        person.gym.run((key_word(codes, 12, 0).end_ns + 700 * MS) / SECOND)
        assert person.heard() == []
        person.bus.key(person.member, key_word(codes, 12, person.gym.clock.now_ns()))
    assert person.reply() == "OY0JQJ DE Q0BOT Q0BOT K"


def test_it_stays_with_its_partner_until_they_go_or_fall_silent(person):
    person.over("cq de g0abc k")
    other = person.gym.person("Contact", "W1X")
    other.key("cq de w1x k")
    assert "Contact/W1X" in other.until(other.told)[0] and other.heard() == []
    other.events.clear()
    assert other.reply() == "G0ABC? DE Q0BOT K"
    person.bus.leave(person.member)
    assert other.over("cq de w1x k").startswith("W1X DE")


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("CQ CQ CQ DE N0CALL N0CALL N0CALL PSE K", "N0CALL"),
        ("CQCQDEN0CALLN0CALLK", "N0CALL"),
        ("C Q D E K 1 A B K K 1 A B K K", "K1ABK"),
        ("CQ TIE DL1XYZ/P DL1XYZ/P K", "DL1XYZ/P"),
        ("CQ DE N0CALL N0CA*L N0CALL K", "N0CALL"),
        ("CQ DE N0CALL CQ DE N0CALL (", "N0CALL"),
        ("CQ DE DE1DE DE1DE + K", "DE1DE"),
        ("Q0BOT DE 9A1AA GM UR 5NN K", "9A1AA"),
        ("Q0BOT W1AW", "W1AW"),
        ("W1AW", "W1AW"),
        ("CQ DE ANNA ANNA K", "ANNA"),
        ("CQ DE GUEST123 GUEST123 K", "GUEST123"),
        ("CQ DE N0CALL N0CA*L K", ""),
        ("CQ CQ K", ""),
        ("Q0BOT Q0BOT K", ""),
        ("DE HELLO K", ""),
        ("5NN 5NN", ""),
    ],
)
def test_what_it_copies_as_a_callsign(text, call):
    (copies := CallsignCopies("Q0BOT")).add(text)
    assert copies.best() == call


@pytest.mark.slow
def test_at_least_90_of_100_rough_fists_reach_73_with_the_right_callsign():
    assert sum(seeded_contact(seed)[0] for seed in range(100)) >= 90
