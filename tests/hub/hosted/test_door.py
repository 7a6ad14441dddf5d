import pytest

from gateways.vail.codec import Dialect
from hub import Keyed, Keying, LinkEnd, Refusal
from hub.errors import ConfigError
from tests.support import packets
from tests.support.bench import Recorder
from tests.support.hosted import HostedBench

HOUR = 3600


def views(page):
    return [each["Hosted"] for each in page.take() if "Hosted" in each]


@pytest.mark.parametrize(
    "door, waiting", [("code", ["NUMBER"]), ("knock", ["CODE", "NUMBER"]), ("open", [])]
)
def test_who_walks_in(bench, door, waiting):
    bench.change(door=door)
    bench.guest("CODE"), bench.guest("NUMBER", bench.number)
    assert bench.waiting() == waiting


def test_a_stricter_door_leaves_in_those_who_are_in_and_an_open_one_lets_the_waiting_in(bench):
    bench.guest("IN"), bench.guest("OUT", bench.number), bench.guest("BAD")
    bench.change("BAD", waiting=True)
    bench.change(door="knock")
    assert bench.waiting() == ["OUT", "BAD"]
    bench.change(door="open")
    assert bench.waiting() == ["BAD"]


def test_those_who_wait_do_not_meet_and_get_the_chat_only_once_in(bench):
    bench.guest("IN").send(Text="hello")
    one, two = bench.guest("ONE", bench.number), bench.guest("TWO", bench.number)
    assert not bench.is_heard(one, two)
    one.send(Text="psst")
    assert all(each["Users"] == ["TWO"] and "Text" not in each for each in two.take())
    bench.change("TWO", waiting=False)
    assert [each["Text"] for each in two.take() if "Text" in each] == ["hello"]


def test_the_number_tells_a_page_neither_the_code_nor_the_title(bench):
    page = bench.page("ANN", bench.number)
    assert views(page)[-1]["title"] is None
    bench.change("ANN", waiting=False)
    messages = page.take()
    assert bench.code not in str(messages) and "Tuesday class" in str(messages)


def test_only_hosts_see_who_waits(bench):
    host, guest = bench.page("HOST", bench.number, HostKey=bench.key), bench.page("ANN")
    bench.guest("KNOCKER", bench.number)
    assert "KNOCKER" in str(host.take()) and "KNOCKER" not in str(guest.take())


def test_a_client_that_never_speaks_walks_in_even_while_someone_is_kept_out(bench):
    bench.guest("BAD")
    bench.change("BAD", waiting=True)
    bench.browser(bench.code)
    bench.run(1.5)
    assert bench.members(callsign="", waiting=False)


@pytest.mark.parametrize("hours, waiting", [(5.9, []), (6.1, ["ann"])])
def test_a_guest_is_known_again_for_six_hours_after_leaving(bench, hours, waiting):
    guest = bench.guest("ANN", bench.number)
    bench.change("ANN", waiting=False)
    bench.clock.advance(7 * HOUR)
    guest.send(Duration=[60])
    bench.run(1)
    guest.leave()
    bench.clock.advance(hours * HOUR)
    bench.run(1)
    bench.guest("ann", bench.number)
    assert bench.waiting() == waiting


def test_a_callsign_is_no_pass_from_elsewhere_or_while_its_holder_is_there(bench):
    ann = bench.guest("ANN", bench.number)
    bench.change("ANN", waiting=False)
    bench.guest("ANN", bench.number, address="192.0.2.2")
    twin = bench.guest("ANN", bench.number)
    assert bench.waiting() == ["ANN", "ANN"]
    ann.leave()  # It was a dead connection of the same operator's.
    bench.run(0.2)
    assert bench.waiting() == ["ANN"] and not twin.session.member.room.is_lobby


def test_no_name_and_a_name_that_the_hub_made_up_are_no_pass(bench):
    station = bench.station(bench.number, callsign="")
    bench.browser(str(bench.number), Dialect.ORIGINAL)
    bench.run(0.2)
    bench.change("bitoip", waiting=False), bench.change("", waiting=False)
    for member in list(bench.bus.members()):
        member.receiver.expel(member, Refusal("expired", ""))
    bench.station(bench.number, callsign=""), bench.browser(str(bench.number), Dialect.ORIGINAL)
    assert bench.waiting() == ["bitoip", ""]
    station.transmit(packets.listen(bench.number, ""))  # From its old port.
    assert len(bench.members(waiting=False)) == 1


def test_a_page_is_known_by_its_pass_and_nobody_else_by_its_name(bench):
    page = bench.page("ANN", bench.number)
    bench.change("ANN", waiting=False)
    page.leave()
    bench.guest("ANN", bench.number)
    bench.page("ANNE", bench.number, address="198.51.100.7", Pass="ANN's")
    assert bench.waiting() == ["ANN"]


@pytest.mark.parametrize("field", ["muted", "waiting"])
@pytest.mark.parametrize("kind", ["named", "lingering", "page", "page with no storage"])
def test_a_mute_or_being_sent_back_lasts_through_a_reconnect(bench, field, kind):
    def come(again):
        if kind == "page":
            return bench.page("NEW NAME" if again else "BAD", Pass="the same")
        return bench.page("BAD", Pass=str(again)) if "page" in kind else bench.guest("BAD")

    listener, bad = bench.guest("ANN"), come(False)
    listener.send(Text="for the class")
    bench.change("BAD", **{field: True})
    if kind != "lingering":
        bad.leave()
    bad = come(True)
    assert ("for the class" in str(bad.take())) == (field == "muted")
    assert not bench.is_heard(bad, listener)
    assert bench.is_heard(bench.guest("BOB"), listener), "a neighbour behind the same router"


def test_a_nameless_neighbour_is_not_muted_along_with_one_who_leaves(bench):
    listener = bench.guest("ANN")
    bad, good = (bench.browser(bench.code, Dialect.ORIGINAL, "192.0.2.1") for _ in "12")
    bench.change("", muted=True)
    bad.leave()
    bench.run(1)
    later = bench.browser(bench.code, Dialect.ORIGINAL, "192.0.2.1")
    assert bench.is_heard(good, listener) and bench.is_heard(later, listener)


def test_a_new_code_ends_invitations_and_the_places_of_the_absent_but_not_the_evening(bench):
    stays, knocked, absent = bench.guest("STAYS"), bench.page("IN", bench.number), bench.page("OUT")
    bench.change("IN", waiting=False), absent.leave()
    code = bench.controls.change_code(bench.room)["code"]
    bench.run(1)
    assert bench.is_heard(knocked, stays) and code not in str(knocked.take())
    late = [bench.guest("LATE"), bench.page("OUT"), bench.browser(bench.code)]
    bench.run(1.5)
    assert all("has ended" in each.closed and "STAYS" not in str(each.take()) for each in late)
    with pytest.raises(Refusal, match="has ended"):
        Recorder(bench.bus).join(bench.code)
    bench.page("OUT", bench.number), bench.guest("NEW", code)
    bench.page("HOST", bench.number, HostKey=bench.key)
    assert bench.waiting() == ["OUT"]


@pytest.mark.parametrize("kind", ["page", "guest"])
@pytest.mark.parametrize("by", ["code", "number"])
def test_whoever_was_in_at_a_new_code_may_come_back_for_six_hours(bench, kind, by):
    def come_back(hours):
        bench.clock.advance(hours * HOUR), bench.run(1)
        return getattr(bench, kind)("ANN", getattr(bench, by))

    ann = getattr(bench, kind)("ANN")
    code = bench.controls.change_code(bench.room)["code"]
    ann.leave()
    ann = come_back(5.9)
    assert bench.members(waiting=False) and code not in str(ann.take())
    bench.controls.change_code(bench.room), ann.leave()
    come_back(1).leave()
    if by == "code":
        with pytest.raises(Refusal, match="has ended"):
            come_back(6.1)
    else:
        assert come_back(6.1) and bench.waiting() == ["ANN"]


def test_an_old_code_waits_for_a_dead_connection_but_not_for_someone_sent_back(bench):
    dead, _, bad = bench.guest("ANN"), bench.guest("BOB"), bench.page("BAD")
    bench.controls.change_code(bench.room)
    bench.change("BAD", waiting=True)
    assert bad.closed is None
    bad.leave()
    assert "has ended" in bench.page("BAD").closed
    bench.guest("ANN"), dead.leave(), bench.run(0.2)
    assert [each["callsign"] for each in bench.members(waiting=False)] == ["BOB", "ANN"]


def test_a_name_makes_nobody_a_host(bench):
    bench.guest("HOST", HostKey=bench.key).leave()
    helper = bench.guest("HELPER")
    bench.change("HELPER", host=True)
    helper.leave()
    bench.guest("HOST"), bench.guest("HELPER"), bench.guest("SLY", HostKey="0" * 32)
    assert len(bench.members(waiting=False)) == 3 and not bench.members(host=True)


def test_a_host_key_leads_to_its_room_from_anywhere_and_cannot_be_shut_out(bench):
    bench.page("HOST", "12345", HostKey=bench.key)
    assert bench.members(host=True, waiting=False) and bench.bus.rooms.get("12345") is None
    with pytest.raises(ConfigError):
        bench.change("HOST", waiting=True)


def test_an_older_plugin_walks_in_or_is_refused_and_never_waits_in_the_room(bench):
    plugin, listener = Recorder(bench.bus), bench.guest("ANN")
    with pytest.raises(Refusal, match="host must let you in"):
        plugin.join(str(bench.number), callsign="OUT")
    member = plugin.join(bench.code, callsign="BEEP", address="192.0.2.9")
    listener.send(Duration=[60])
    assert plugin.of(Keyed)
    bench.change("BEEP", muted=True)
    assert member.muted and not bench.bus.key(member, Keying((0, 1)))
    bench.change("BEEP", waiting=True)
    assert not bench.members(callsign="BEEP")
    with pytest.raises(Refusal):
        plugin.join(bench.code, callsign="BEEP", address="192.0.2.9")


def test_a_link_is_refused_and_so_is_a_member_that_turns_out_to_be_one(bench):
    plugin, end = Recorder(bench.bus), LinkEnd("12345678", False)
    for name in (bench.code, str(bench.number)):
        with pytest.raises(Refusal, match="linked"):
            plugin.join(name, link=end)
    with pytest.raises(Refusal, match="linked"):
        bench.bus.update(plugin.join(bench.code), link=end)
    assert not bench.members()


@pytest.mark.parametrize("from_where", ["one address", "the guests' own", "forged addresses"])
def test_a_flood_hides_no_guest_and_costs_another_room_nothing(from_where):
    bench = HostedBench(rooms=5, members_per_address=1000)
    other = bench.browser("Other", Callsign="FAR")
    other.send(Text="kept")
    other.leave()
    bench.guest("EARLY", bench.number)
    for count in range(900):
        if from_where == "forged addresses":
            bench.station(bench.number, host=f"10.0.{count // 250}.{count % 250}")
        else:
            address = "203.0.113.5" if from_where == "one address" else "192.0.2.1"
            bench.browser(str(bench.number), address=address, Callsign=f"X{count}")
        if count % 30 == 0:
            bench.run(0.3)
    bench.guest("LATE", bench.number)
    waiting = bench.waiting()
    assert len(waiting) == 100 and {"EARLY", "LATE"} <= set(waiting)
    assert from_where != "one address" or waiting[:2] == ["EARLY", "LATE"]
    assert bench.bus.rooms.get("Other").history and len(bench.room.rows()) < 10


def test_being_refused_again_and_again_keeps_nothing(bench):
    depths = set()
    for _ in range(3):
        with pytest.raises(Refusal, match="mistyped") as raised:
            bench.guest("ANN", bench.code[:-1])
        depths.add(len(raised.traceback))
    assert len(depths) == 1
