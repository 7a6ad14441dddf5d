"""What is kept of a person: a new pass, being forgotten, limits, and other nodes."""

import pytest

from hub import Refusal
from hub.admin import AdminRequests, member_id
from hub.people import LESSON, Pass
from tests.support.bench import Bench
from tests.support.people import ROUTER, kept, page, pass_of, you

ANN = Pass.read(pass_of("ANN"))
DAY_S = 86_400


def act(bench, kind, browser, **fields):
    body = {"member": member_id(browser.session.member.origin), **fields}
    action = AdminRequests(bench.bus, bench.hub.moderation).ban_or_mute(kind, body)
    bench.hub.moderation.apply(action, "test")


def test_an_admins_mute_holds_through_a_new_name_a_new_address_and_a_new_pass(bench):
    act(bench, "mute", ann := page(bench, "ANN"), seconds=60)
    assert you(ann)["muted"]
    ann.send(Callsign="BOB"), ann.leave()
    assert you(page(bench, "BOB", address="198.51.100.7", Pass=ANN.text))["muted"]
    back = page(bench, "CY", Pass=bench.hub.people.replace_pass(ANN, ROUTER).text)
    assert you(back)["muted"] and not you(page(bench, "BOB"))["muted"]
    bench.run(61, step_s=1)
    assert not you(back)["muted"]


def test_a_client_that_was_told_of_its_mute_in_chat_is_told_when_it_ends(bench):
    act(bench, "mute", rude := bench.browser(address=ROUTER, Callsign="RUDE"), seconds=5)
    rude.send(Callsign="SWEET"), rude.leave()
    back = bench.browser(address=ROUTER, Callsign="SWEET")
    back.send(Duration=[60]), bench.run(6)
    assert [each["Text"][:16] for each in back.take() if "Text" in each] == [
        "An admin has mut",
        "The admin's mute",
    ]


def test_a_namesake_who_was_there_first_is_spared_through_a_reload(bench):
    ann, troll = page(bench, "ANN"), page(bench, "ANN", Pass=pass_of("troll"))
    act(bench, "mute", troll)
    ann.leave()
    assert not you(page(bench, "ANN"))["muted"]
    assert you(page(bench, "ANN", Pass=pass_of("the troll's private window")))["muted"]


def test_a_ban_follows_a_pass_to_a_new_callsign(bench):
    ann, phone = page(bench, "ANN"), page(bench, "PHONE", Pass=ANN.text)
    act(bench, "ban", ann, by="callsign")
    again, neighbour = page(bench, "BOB", Pass=ANN.text), page(bench, "BOB")
    assert all(each.closed.startswith("banned") for each in (ann, phone, again))
    assert not neighbour.closed


def test_a_new_pass_is_the_same_person_and_the_old_one_a_stranger(bench):
    people, ann = bench.hub.people, page(bench, "ANN")
    tag = you(ann)["person"]
    people.keep_for(ANN, ROUTER).set(LESSON, "KOCH 7")
    second = people.replace_pass(ANN, ROUTER)
    third = people.replace_pass(second, ROUTER)
    assert "replaced" in ann.closed
    assert (
        you(page(bench, "ANN", Pass=third.text)).items()
        >= {"person": tag, "lesson": "KOCH 7"}.items()
    )
    forged = f"{third.stem}-9-{'0' * 32}"
    for ended in (ANN.text, second.text, forged):
        stranger = you(page(bench, "ANN", Pass=ended))
        assert stranger["pass_ended"] and stranger["person"] != tag and not stranger["lesson"]


def test_being_forgotten_does_not_bring_an_old_pass_back(bench):
    people = bench.hub.people
    people.keep_for(ANN, ROUTER, "ANN")
    people.forget(new := people.replace_pass(ANN, ROUTER), ROUTER)
    assert people.describe(new)["callsign"] is None
    for _ in range(3):
        (back := page(bench, "ANN", Pass=new.text)).leave()
        bench.clock.advance(300 * DAY_S), bench.run(1)
        assert people.has_ended(ANN.text) and not you(back)["kept"]


def test_a_profile_goes_a_year_after_the_last_visit(bench):
    bench.hub.people.keep_for(ANN, ROUTER, "ANN")
    for days, is_kept in ((300, True), (364, True), (366, False)):
        bench.clock.advance(days * DAY_S), bench.run(1)
        assert bool(kept(bench, "ANN")["seen"]) == is_kept
        page(bench, "ANN").leave()


def test_one_address_cannot_fill_the_table_and_a_full_table_pushes_nobody_out():
    people = Bench(people=130).hub.people
    for _ in range(128):
        people.keep_for(Pass.new(), ROUTER)
    with pytest.raises(Refusal, match="from this address"):
        people.keep_for(Pass.new(), ROUTER)
    people.keep_for(ANN, "192.0.2.2"), people.keep_for(Pass.new(), "192.0.2.3")
    with pytest.raises(Refusal, match="as many people as it allows, 130"):
        people.keep_for(Pass.new(), "192.0.2.4")
    assert people.keep_for(ANN, ROUTER)


def test_a_node_that_was_down_forgets_too_and_ends_the_old_pass(network, broker):
    a, b = network.node(), network.node()
    _, wire = broker.join(a), broker.join(b)
    a.hub.people.keep_for(ANN, ROUTER, "ANN").set(LESSON, "KOCH 7")
    broker.run(3)
    assert kept(b.bench, "ANN")["lesson"] == "KOCH 7"
    broker.wires.remove(wire), broker.run(30)
    leaked = page(b.bench, "THIEF", Pass=ANN.text)
    broker.run(1)
    a.hub.people.forget(new := a.hub.people.replace_pass(ANN, ROUTER), ROUTER)
    broker.wires.append(wire), broker.run(60)
    assert [node.hub.people.describe(new)["lesson"] for node in (a, b)] == [None, None]
    assert "replaced" in leaked.closed
    assert not any(
        each.text.encode() in data for each in (ANN, new) for _, data in broker.published
    )


@pytest.mark.parametrize("way", ["nodes", "two hops"])
def test_a_person_is_the_same_from_afar_and_a_peer_gets_only_the_tag(network, broker, way):
    a, b, c = (network.node() for _ in "abc")
    if way == "nodes":
        broker.join(a), broker.join(c)
    wires = [*network.connect(a, b), *network.connect(b, c)] if way == "two hops" else []
    broker.run(3)
    far, ann = page(c.bench, "FAR"), page(a.bench, "ANN")
    tag = you(ann)["person"]
    for _ in range(2):
        broker.run(2)
        members = far.topics()["members"].values()
        assert [each["person"] for each in members if each["callsign"] == "ANN"] == [tag]
        ann.send(Duration=[60]), broker.run(1)
        assert [each["Person"] for each in far.take() if each["Duration"]] == [tag]
        ann.leave()
        ann = page(a.bench, "ANN")
    sent = b"".join(frame for wire in wires for frame in wire.sent)
    assert ANN.text.encode() not in sent and ANN.person.id.encode() not in sent
