import re
from statistics import mean

import pytest

from hub import key_word
from tests.support.clock import MS, SECOND
from tests.support.contacts import seeded_contact
from tests.support.practice import PracticeBench, text_of
from tests.support.rhythm import CODES, tones_of


@pytest.fixture
def person():
    return PracticeBench().person("Contact", "NOT-WHAT-IS-KEYED")


def wpm_of(person):
    return 1200 * MS / min(up - down for down, up in person.heard())


def test_it_answers_a_cq_and_goes_through_report_name_place_and_73(person):
    assert person.over("cq cq de g0abc g0abc k") == "G0ABC DE Q0BOT Q0BOT K"
    report = person.over("gm ur rst 579 name is ann qth york hw? k")
    assert report.startswith("G0ABC DE Q0BOT TNX ANN = UR RST 5") and report.endswith(" K")
    assert " NAME " in report and " QTH " in report
    assert person.over("tnx hpe cu agn 73 k") == "R TNX ANN 73 G0ABC DE Q0BOT <SK>"
    assert "That is a whole contact, G0ABC." in person.told()[-1]
    person.key("tu 73")
    person.reply()
    assert len(person.heard()) == 2
    person.key("e e")
    person.gym.run(50)
    assert person.heard() == person.told() == []
    assert person.over("cq de w1x/p k") == "W1X/P DE Q0BOT Q0BOT K"


def test_it_calls_if_nobody_does_three_times_and_reports_first_to_whoever_answers(person):
    assert person.reply() == "CQ CQ DE Q0BOT Q0BOT K"
    person.gym.run(600)
    assert sum("CQ CQ" in line for line in person.told()) == 3
    assert "G0ABC DE Q0BOT TNX = UR RST" in person.over("q0bot de g0abc k")
    assert person.over("r ur 599 op al k") == "G0ABC DE Q0BOT TNX AL K"
    assert "73 G0ABC" in person.over("73")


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
    assert " 73 " in person.over("r tu 73 k")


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


def test_it_waits_while_a_morserino_gathers_a_long_word():
    person = PracticeBench().person("Contact", protocol="mopp")
    for word in ("CQ", "DE", "OY0JQJ", "OY0JQJ", "K"):
        codes = [CODES[letter] for letter in word]
        person.gym.run((key_word(codes, 12, 0).end_ns + 700 * MS) / SECOND)
        assert person.heard() == []
        person.bus.key(person.member, key_word(codes, 12, person.gym.clock.now_ns()))
    assert person.reply() == "OY0JQJ DE Q0BOT Q0BOT K"
    assert [keying.wpm for keying in person.keyings()] == pytest.approx([12] * 5, rel=0.01)


def test_it_stays_with_its_partner_until_they_go_or_fall_silent(person):
    person.over("cq de g0abc k")
    other = person.gym.person("Contact", "W1X")
    other.key("cq de w1x k")
    assert "Contact/W1X" in other.until(other.told)[0] and other.heard() == []
    other.events.clear()
    assert other.reply() == "G0ABC? DE Q0BOT K"
    person.bus.leave(person.member)
    assert other.over("cq de w1x k").startswith("W1X DE")


@pytest.fixture
def reported(person):
    """Someone who has had the robot's report, which is `person.report`."""
    person.over("cq de g4xyz g4xyz k")
    person.report = person.over("ur 579 name al qth york k")
    return person


@pytest.mark.parametrize(
    "cq",
    ["cq de w1ax <HH> w1ab w1ab k", "cq de w1ax ? w1ab k", "cq pota w1ab w1ab k", "cq test w1ab"],
)
def test_it_answers_the_callsign_that_was_meant(person, cq):
    assert person.over(cq) == "W1AB DE Q0BOT Q0BOT K"


@pytest.mark.parametrize(
    ("over", "name"),
    [
        ("name dam <HH> dan dan", "DAN"),
        ("name dam ? dan", "DAN"),
        ("op here ed ed", "ED"),
        ("my name here is bob", "BOB"),
    ],
)
def test_it_thanks_the_name_that_was_meant(person, over, name):
    person.over("cq de g0abc k")
    assert person.over(f"ur 599 {over}").startswith(f"G0ABC DE Q0BOT TNX {name} = ")


def test_after_its_report_it_repeats_waits_or_asks_and_only_a_goodbye_ends_it(reported):
    name = reported.over("name pse? k")
    assert name.startswith("NAME ") and name.removesuffix("K") in reported.report
    assert reported.over("q0bot de g4xyz ? k") == reported.over("help") == reported.report
    assert "QRS for slower" in reported.told()[-1]
    assert reported.over("xjq zzv k") == reported.over("ttet") == "AGN? K"
    assert reported.over("pse wait") == "R"
    reported.events.clear()
    reported.gym.run(600)
    assert reported.heard() == []
    for over in ("fb om k", "r tu k", "age 73 k"):
        assert "<SK>" not in reported.over(over) and "To finish" in reported.told()[-1]
    assert reported.over("73") == "R TNX AL 73 G4XYZ DE Q0BOT <SK>"
    assert reported.over("agn?") == "R TNX AL 73 G4XYZ DE Q0BOT <SK>"


def test_it_answers_talk_of_rig_and_weather_in_kind(reported):
    reply = reported.over("rig is ts590s es wx rain k").split()
    assert {"G4XYZ", "RIG", "WX"} <= set(reply) and "ANT" not in reply
    assert reported.over("ur ant? k").startswith("ANT ")


def test_it_asks_for_what_it_missed_and_praises_only_what_was_done(person):
    person.over("cq de g0abc k")
    assert person.over("ur 599 name bob bod k").endswith("= NAME? K")
    person.over("?")
    assert person.over("bob k") == "G0ABC DE Q0BOT TNX BOB K"
    person.over("cq de g0abc k")
    assert "UR RST" in person.over("73")
    assert "whole contact" not in person.told()[-1]
    assert "did not get your report or name" in person.told()[-1]


@pytest.mark.parametrize(
    ("cq", "exchange", "told", "last"),
    [
        ("cq pota de n5aaa k", "q0bot gm ur 55n 55n tx <BK>", "QTH", "tu 73 e e"),
        ("test n5aaa", "q0bot enn tt1", "NR", "tu n5aaa test"),
    ],
)
def test_a_park_or_contest_contact_is_brief(person, cq, exchange, told, last):
    person.over(cq)
    reply = person.over(exchange)
    assert "RST" in reply and told in reply and "NAME" not in reply
    assert person.over(last).endswith("<SK>") and "whole contact" in person.told()[-1]


def test_a_callsign_alone_sets_the_speed(person):
    assert person.over("w1abc", wpm=6).startswith("W1ABC DE")
    assert wpm_of(person) == pytest.approx(6, rel=0.03)


@pytest.mark.parametrize("start", ["k", "cq de k", "cq de k8aaa k"])
def test_a_k_may_be_the_first_letter_of_a_callsign(person, start):
    person.key(start)
    person.gym.run(3)
    assert person.heard() == []
    assert person.over("8aaa").startswith("K8AAA DE")


def test_it_stops_for_someone_who_was_thinking_and_then_waits_longer_for_them(person):
    person.over("cq de g0abc k")
    person.key("ur rst 579")
    person.gym.run(9)
    assert person.heard()
    rest = person.key("name al qth york k")
    assert max(person.overlaps_s(rest), default=0) < 1
    person.events.clear()
    assert person.reply().startswith("G0ABC DE Q0BOT TNX AL = UR RST")
    assert "I copied “UR RST 579 NAME AL QTH YORK K”" in person.told()[0]
    person.key("tnx fer qso")
    person.gym.run(10)
    assert person.heard() == []


@pytest.mark.parametrize("wpm", [5, 20])
def test_qrs_while_it_sends_stops_it_and_it_goes_slower_each_time(person, wpm):
    person.over("cq de g0abc k", wpm=wpm)
    person.key("ur 599 name al k", wpm=wpm)
    starts = []
    for _ in range(3):
        person.events.clear()
        person.until(lambda: len(person.heard()) > 30)
        starts.append(person.heard()[30][0] - person.heard()[0][0])
        assert max(person.overlaps_s(person.key("qrs qrs", wpm=wpm))) < 1
    assert starts[1] > 1.2 * starts[0] and starts[2] > 1.2 * starts[1]
    person.events.clear()
    assert person.reply().startswith("G0ABC DE Q0BOT TNX AL = UR RST")


def test_it_gives_way_to_anyone_and_then_answers_its_partner_afresh(person):
    other = person.gym.person("Contact", "W1X")
    person.key("cq de g0abc k")
    person.until(person.heard)
    assert max(other.overlaps_s(other.key("cq cq de w1x k")), default=0) < 1
    person.events.clear()
    person.until(lambda: any("I sent" in line for line in person.told()))
    assert text_of(person.heard()) == "G0ABC DE Q0BOT Q0BOT K"


def test_a_long_silence_frees_it_for_others_but_does_not_end_the_contact(reported):
    reported.gym.run(600)
    assert reported.over("sri 73") == "R TNX AL 73 G4XYZ DE Q0BOT <SK>"


def test_98_of_100_untidy_contacts_end_right_none_early_and_it_never_keys_over_the_learner(sample):
    outcomes = [seeded_contact(seed) for seed in sample(range(100), 4)]
    assert mean(each.is_right for each in outcomes) >= 0.98
    assert [each.log for each in outcomes if each.ended_early or each.overlap_s > 1] == []
    assert mean(each.was_interrupted for each in outcomes) > 0.2


def test_90_of_100_rough_fists_end_with_the_right_callsign_and_name(sample):
    outcomes = [seeded_contact(seed, is_rough=True) for seed in sample(range(100), 5)]
    assert mean(each.is_right for each in outcomes) >= 0.9


@pytest.mark.parametrize(
    ("cq", "exchange", "answer"),
    [
        ("cq sst n1aa", "ga tom ma", r"TNX TOM = NAME (\w+) \1 = QTH (\w+) \2 K"),
        ("cq cwt n1aa", "bill 1446", r"TNX BILL = NAME (\w+) \1 = NR (\d+) \2 K"),
        ("cq fd de n1aa fd", "3a stx", r"TNX = CLASS 1[A-F] = QTH (\w+) \1 K"),
    ],
)
def test_a_contest_that_has_no_report_gets_its_own_exchange(cq, exchange, answer):
    person = PracticeBench().person("Contact")
    assert person.over(cq) == "N1AA DE Q0BOT Q0BOT K"
    assert "report" not in person.told()[-1]
    assert re.fullmatch(answer, person.over(exchange))
    assert person.over("tu").endswith("<SK>") and "whole contact" in person.told()[-1]


def test_thanks_and_two_dits_are_a_goodbye():
    person = PracticeBench().person("Contact")
    person.over("cq de n1aa k")
    person.over("ur 599 name al k")
    assert person.over("tu e e").endswith("<SK>")


@pytest.mark.parametrize("exchange", ["q0bot 5nn018", "q0bot 599018 k", "5nntt1 k"])
def test_a_report_and_a_number_may_run_together(person, exchange):
    person.over("cq test de g0abc g0abc k")
    assert "UR RST" in person.over(exchange) and "To finish" in person.told()[-1]


def test_miscalled_it_sends_its_callsign_again_and_the_contact_goes_on(reported):
    assert reported.over("q0bod de g4xyz 73 k") == "G4XYZ DE Q0BOT Q0BOT K"
    assert "My callsign is Q0BOT, and not Q0BOD." in reported.told()[-1]
    reported.over("q0bot de g4xyz 73 k")
    assert "That is a whole contact" in reported.told()[-1]


def test_a_contact_in_which_it_stays_miscalled_is_not_whole(person):
    person.reply()
    assert person.over("q0bod de g0abc k").startswith("G0ABC DE Q0BOT Q0BOT ")
    person.over("ur 599 name al k"), person.over("tu 73 k")
    assert "but you had me as Q0BOD" in person.told()[-1]


@pytest.mark.parametrize(
    ("keyed", "name"),
    [
        ("ur 599 bob is my name k", "BOB"),
        ("bob bob is the name ur 599 k", "BOB"),
        ("ur 5ch9 name al k", "AL"),
        ("ur 599 name bop eeee bob k", "BOB"),
    ],
)
def test_it_takes_the_name_and_keeps_the_callsign(person, keyed, name):
    person.over("cq de g0abc k")
    assert person.over(keyed).startswith(f"G0ABC DE Q0BOT TNX {name} ")


def test_four_es_take_a_callsign_back(person):
    assert person.over("cq de w1aq eeee w1aw k").startswith("W1AW DE")
