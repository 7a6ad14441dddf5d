import random
from contextlib import nullcontext
from functools import partial

import pytest

from gateways.mopp.outgoing import OutgoingWords
from hub import MS, SECOND, Keying, Refusal
from hub.guard.bans import Bans
from tests.support import fists
from tests.support.bench import Bench, FakeSender
from tests.support.packets import PARIS, mopp_text, mopp_word
from tests.support.rhythm import assert_same_rhythm, edges_of, tones_of


@pytest.fixture
def bench():
    yield (bench := Bench(mopp={"callsigns": {"2001:DB8:0::7": "N0CALL"}}))
    assert bench.bus.journal.faults == 0


@pytest.fixture
def morserino(bench):
    server = bench.gateways["mopp"].server

    def make(host="127.0.0.1", joined=True):
        sender = FakeSender(partial(server.receive, "General"), host)
        if joined:
            sender.transmit(mopp_word("hi"))
            assert words(sender) == ["QRV"]
        return sender

    return make


def words(sender):
    return [mopp_text(datagram) for datagram in sender.take() if datagram]


def play(bench, sends):
    """Do each thing at its time, with the hub ticking in between."""
    for at_ns, action in sorted(sends, key=lambda send: send[0]):
        while bench.clock.now_ns() + 50 * MS <= at_ns:
            bench.run(0.05)
        bench.clock.advance_to(at_ns)
        action()


def from_page(browser, tones):
    return [
        (up, partial(browser.send, Timestamp=down // MS, Duration=[(up - down) // MS]))
        for down, up in tones
    ]


def from_station(station, tones):
    """As cwc-station: sent after 100 ms of silence or 1 s of keying, and stamped 1 s on."""
    sends, run = [], []
    for tone, following in zip(tones, [*tones[1:], (2**63,)], strict=True):
        run.append((tone[0] + SECOND, tone[1] + SECOND))
        is_long = run[-1][1] - run[0][0] >= SECOND or len(run) == 17
        if is_long or following[0] - tone[1] > 100 * MS:
            sends.append((tone[1] + (0 if is_long else 100 * MS), partial(station.key_tones, run)))
            run = []
    return sends


def test_paris_reaches_vail_as_75_ms_dits_and_the_next_word_a_word_gap_later(bench, morserino):
    browser, keyer = bench.browser(), morserino()
    start_ns = bench.clock.now_ns()
    keyer.transmit(PARIS), bench.run(0.1), keyer.transmit(PARIS)
    assert browser.tones() == tones_of("paris paris", 16, start_ns)
    assert keyer.take() == []


@pytest.mark.parametrize("wpm", [5, 16, 30, 60])
def test_that_rhythm_keyed_in_vail_comes_out_as_the_same_bytes_soon_after_it_ends(
    bench, morserino, wpm
):
    browser, keyer = bench.browser(), morserino()
    play(bench, from_page(browser, tones_of("paris", wpm, bench.clock.now_ns())))
    assert words(keyer) == []
    bench.run(10 * 1.2 / wpm + 0.25)
    (datagram,) = filter(None, keyer.take())
    assert (datagram[0] >> 6, datagram[1:]) == (1, bytes([wpm << 2 | 1]) + PARIS[2:])


@pytest.mark.parametrize(
    "datagram",
    [
        PARIS,
        b"\x41\x15",
        b"\x41\x3e",
        b"\x41\xf2\x99\x99\x9c",
        b"\x41\x51" + b"\x15" * 61 + b"\x70",
    ],
)
def test_between_morserinos_elements_and_speed_pass_unchanged_and_at_once(morserino, datagram):
    sender, other = morserino(), morserino()
    sender.transmit(datagram)
    assert [each[1:] for each in other.take()] == [datagram[1:]]


@pytest.mark.parametrize("source", ["vail", "bitoip"])
def test_text_keyed_with_15_percent_jitter_arrives_97_percent_right(bench, morserino, source):
    keyer, wrong, total = morserino(), 0, 0
    for seed, wpm in enumerate(range(5, 51, 3)):
        rng = random.Random(seed)
        text = fists.text(rng)
        tones = tones_of(text, wpm, bench.clock.now_ms() * MS, wobble=fists.wobble(rng, 0.15))
        play(
            bench,
            from_page(bench.browser(), tones)
            if source == "vail"
            else from_station(bench.station(), tones),
        )
        bench.run(6)
        wrong += fists.mistakes(" ".join(words(keyer)), text)
        total += len(text)
        keyer.transmit(b"")
    assert wrong <= 0.03 * total


def test_two_carriers_never_mix_within_a_word(bench, morserino):
    keyer, now_ns = morserino(), bench.clock.now_ns()
    first = from_page(bench.browser(), tones_of("paris", 20, now_ns))
    play(bench, first + from_page(bench.browser(), tones_of("codex", 14, now_ns + 30 * MS)))
    bench.run(2)
    assert words(keyer) == ["PARIS", "CODEX"]


def test_a_word_is_sent_if_its_sender_leaves_straight_after_it(bench, morserino):
    keyer, browser = morserino(), bench.browser()
    play(bench, from_page(browser, tones_of("73", 20, bench.clock.now_ns())))
    browser.leave()
    bench.run(1)
    assert words(keyer) == ["73"]


@pytest.mark.parametrize("farewell", [":bye", ":qrt"])
def test_joining_and_leaving_words_are_not_relayed(bench, morserino, farewell):
    browser, keyer = bench.browser(Callsign="WEB"), morserino("2001:db8::7")
    keyer.transmit(mopp_word("hi")), morserino()
    assert [member.callsign for member in bench.bus.members()] == ["WEB", "N0CALL", "MOPP-1"]
    keyer.transmit(mopp_word(farewell))
    with pytest.raises(Refusal, match="must key hi first"):
        keyer.transmit(PARIS)
    assert browser.tones() == [] and len(list(bench.bus.members())) == 2


def test_keepalives_go_out_every_10_s_and_only_an_answer_keeps_a_station(bench, morserino):
    silent, lively = morserino(), morserino()
    bench.run(7195, step_s=5)
    assert silent.take() == [b""] * 719
    lively.transmit(b"")
    bench.run(10, step_s=1)
    assert words(silent) == [":BYE"] and [m.callsign for m in bench.bus.members()] == ["MOPP-2"]


def test_bad_datagrams_and_floods_harm_nothing(bench, morserino):
    browser, keyer, stranger = bench.browser(), morserino(), morserino(joined=False)
    stranger.transmit(b"")
    for sender in (keyer, stranger):
        for datagram in (PARIS[:1], b"\xdb" + PARIS[1:], b"\x5b\xfd\xa4"):
            with pytest.raises(Refusal, match="not a MOPP word"):
                sender.transmit(datagram)
    assert stranger.take() == keyer.take() == []
    for serial in range(28, 45):
        keyer.transmit(mopp_word("paris", 16, serial))
    with pytest.raises(Refusal, match="faster than they can be played"):
        keyer.transmit(PARIS)
    assert_same_rhythm(browser.tones(), tones_of("paris " * 17, 16))


def test_reading_stops_at_a_deadline_and_every_carrier_gets_its_turn(bench):
    def slow_send(source, datagram):
        sent.append(source)
        bench.clock.advance(0.006)

    outgoing, sent = OutgoingWords(bench.clock, slow_send), []
    for source in range(5):
        outgoing.hear(source, Keying(edges_of(tones_of("a", 20, bench.clock.now_ns()))), "vail")
    bench.clock.advance(5)
    for count in (2, 4, 5):
        outgoing.tick(bench.clock.monotonic_ns() + 10 * MS)
        assert sent == list(range(count))


def test_bans_and_limits_apply(bench, morserino):
    keyers = [morserino("192.0.2.1") for _ in range(128)]
    with pytest.raises(Refusal, match="from one address"):
        morserino("192.0.2.1")
    bench.bus.set_bans(Bans(("192.0.2.1",)))
    assert list(bench.bus.members()) == [] and words(keyers[0]) == [":BYE"]


@pytest.mark.parametrize("serial", [1, 2, 27])
def test_a_first_word_that_comes_15_times_plays_once(bench, morserino, serial):
    browser, keyer = bench.browser(), morserino()
    for _ in range(15):
        keyer.transmit(mopp_word("cq", serial=serial))
        bench.clock.advance(0.01)
    assert len(browser.tones()) == 8


@pytest.mark.parametrize("then", [None, "hi", ":bye", ":qsy5", "the member keys"])
def test_a_neighbour_whose_serial_comes_next_costs_a_member_nothing(bench, morserino, then):
    member, neighbour = morserino("192.0.2.1"), morserino("192.0.2.1", joined=False)
    neighbour.transmit(mopp_word("cq", serial=2))
    assert words(member) == ["CQ"]
    if then == "the member keys":
        member.transmit(mopp_word("qrl", serial=2))
        assert words(neighbour) == ["QRL"]
    elif then:
        neighbour.transmit(mopp_word(then, serial=3))
        assert words(neighbour) == ["QRV"] * (then != ":bye")
    member.take()
    morserino().transmit(mopp_word("test", serial=2))
    assert words(member) == ["TEST"]
    assert ("MOPP-1", "General") in [(m.callsign, m.room.name) for m in bench.bus.members()]


def test_a_private_room_is_reached_without_its_case_or_spaces_unless_a_public_one_fits(
    bench, morserino
):
    keyer = morserino()
    bench.browser("Net 1", Callsign="OPEN")
    for name in ("Tuesday class", "net-1"):
        bench.browser(name, Callsign="TEACHER", Private=True)
    for serial, (keyed, room) in enumerate([("tuesdayclass", "Tuesday class"), ("net1", "Net 1")]):
        keyer.transmit(mopp_word(f":qsy{keyed}", serial=5 + serial))
        assert [m.room.name for m in bench.bus.members() if m.protocol == "mopp"] == [room]


def test_a_morserino_names_itself(bench, morserino):
    bench.bus.set_bans(Bans(callsigns=("N0BAD",)))
    keyer, other = morserino(), morserino("127.0.0.2")
    for serial, (word, answer, name) in enumerate(
        [
            (":deg0abc/p", "QRV", "G0ABC/P"),
            (":de", ":QRL", "G0ABC/P"),
            (":den0bad", ":QRL", "G0ABC/P"),
            (":den0?", ":QRL", "G0ABC/P"),
            (":qsyclub", "QRV", "G0ABC/P"),
        ],
        2,
    ):
        with nullcontext() if answer == "QRV" else pytest.raises(Refusal):
            keyer.transmit(mopp_word(word, serial=serial))
        assert words(keyer) == [answer]
        assert {each.callsign for each in bench.bus.members()} == {name, "MOPP-2"}
        bench.run(1)
    assert words(other) == []


@pytest.mark.parametrize(
    ("parts", "pause_s", "room", "callsign"),
    [
        ((":qsy31", "623"), 1, "31623", "MOPP-1"),
        ((":qsy3", "16", "23"), 3, "31623", "MOPP-1"),
        ((":qsy", "31623"), 1, "31623", "MOPP-1"),
        ((":qsytuesday", "class"), 1, "Tuesday class", "MOPP-1"),
        ((":den0", "call"), 1, "General", "N0CALL"),
        ((":de", "n0call"), 1, "General", "N0CALL"),
        ((":qsy31", "623"), 20, "31", "MOPP-1"),
        ((":qsy5", "73"), 1, "5", "MOPP-1"),
        ((":qsyclub", "cq"), 1, "CLUB", "MOPP-1"),
        ((":den0call", "cq"), 1, "General", "N0CALL"),
    ],
)
def test_a_pause_in_a_command_is_bridged_and_a_word_after_one_is_not(
    bench, morserino, parts, pause_s, room, callsign
):
    keyer = morserino()
    for name in ("Tuesday class", "5"):
        bench.browser(name, Callsign="THERE")
    for serial, part in enumerate(parts, 2):
        with pytest.raises(Refusal) if part == ":de" else nullcontext():
            keyer.transmit(mopp_word(part, serial=serial))
        bench.run(pause_s)
    (member,) = (each for each in bench.bus.members() if each.protocol == "mopp")
    assert (member.room.name, member.callsign, words(keyer)[-1]) == (room, callsign, "QRV")
    is_a_word = parts[-1] in ("73", "cq") or pause_s > 5
    assert bench.bus.journal.events["keying"] == is_a_word


@pytest.mark.parametrize(("silent_s", "answers"), [(60, []), (300, ["QRV"])])
def test_hi_is_answered_after_a_morserino_has_slept(bench, morserino, silent_s, answers):
    keyer = morserino()
    bench.run(silent_s, step_s=1)
    keyer.transmit(mopp_word("hi", serial=30))
    assert words(keyer) == answers
