"""State and commands, through real sockets. tests/gateways/vail/test_state.py has the details."""

from tests.support.hosted import Host
from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import until

PATIENT = "practice.wait_s = 600"


async def page(world, hub, room, callsign="ANN", **hello):
    return await world.browser(f"{hub.ws(room)}&state=1", Callsign=callsign, **hello)


async def lesson_is(browser, **wanted):
    await until(
        lambda: wanted.items() <= browser.topics().get("copy", {}).get("lesson", {}).items()
    )


async def test_copy_obeys_a_command_and_other_clients_get_its_sentences(world):
    hub = await world.hub("--practice", config=PATIENT)
    ann, other = await page(world, hub, "Copy"), await world.browser(hub.ws("Copy"), Callsign="B")
    await lesson_is(ann, course="KOCH", number=1)
    await ann.send(Command={"copy": {"do": "choose", "course": "CWA", "number": 3}})
    await lesson_is(ann, course="CWA", number=3)
    await until(lambda: "To come back to this, key CWA 3 GROUPS WPM 20/10." in str(other.chat()))
    assert not any({"State", "Changes"} & each.keys() for each in other.messages)
    await ann.send(Command={"copy": {"do": "dance"}})
    assert await ann.closed() == (1007, "invalid message: Copy has no such command")
    assert ann.topics()["refusal"] == {
        "reason": "invalid",
        "text": "invalid message: Copy has no such command",
        "final": False,
    }


async def test_a_hosted_room_is_sent_as_changes_and_its_closing_is_final(world):
    host = await Host.make(hub := await world.hub("--hosted", "anyone"))
    ann, bob = [await page(world, hub, host.code, name, Pass=name) for name in ("ANN", "BOB")]
    await host.give_turn("ANN")
    await bob.send(Duration=[60])
    bobs = bob.topics()["hosted"]["you"]
    await until(lambda: "hand_us" in ann.topics()["guests"].get(bobs, {}))
    changes = [each["Changes"] for each in ann.messages if "hand_us" in str(each.get("Changes"))]
    assert list(changes[-1]["guests"]) == [bobs]
    await host("DELETE")
    assert (await ann.closed())[1] == "closed: the host has closed this room"
    refusal = {"reason": "closed", "text": "The host has closed this room.", "final": True}
    assert ann.topics()["refusal"] == refusal


async def test_a_robot_on_one_node_is_worked_from_another_beside_a_node_without_state(
    world, release_without_state
):
    flags = ["--practice", "--cluster", (await Nats.start(world)).url]
    first, second = [await world.hub(*flags, config=PATIENT) for _ in range(2)]
    old = await world.hub(*flags, config=PATIENT, env=release_without_state)
    ann = await page(world, first, "Copy")
    await second.lists("Copy", "ANN", "Copy robot"), await old.lists("Copy", "ANN", "Copy robot")
    bob, cy = await page(world, second, "Copy", "BOB"), await world.browser(old.ws("Copy"))
    await lesson_is(bob, number=1)
    await bob.send(Command={"copy": {"do": "choose", "overall_wpm": 40}})
    for each in (ann, bob):
        await lesson_is(each, wpm=40, overall_wpm=40)
    await heard(cy, 1)
    assert "refused" not in first.log + second.log + old.log
