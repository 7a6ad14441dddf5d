"""The admin's API, through the real command."""

import asyncio
import json
import re

import pytest

from tests.support.nats import Nats
from tests.support.peers import heard
from tests.support.process import ADMIN, FREE_PORTS, ROOT, TOKEN, fetch, until
from tests.support.protocols import CONFIG, KEYED, PROTOCOLS, SECRET
from tests.support.scenarios import WOOZLE

MANUAL = (ROOT / "docs/reference/http-api.md").read_text()
ROUTES = re.findall(r"`(GET|POST|DELETE) (/api/admin/[^`]+)`", MANUAL)
RIGHT = {"Authorization": f"Bearer {TOKEN}"}
PROXIED = "vail.trusted_proxies = ['127.0.0.1']"


async def try_route(hub, method, path, headers):
    body = b'{"callsign": "N0A"}' if method == "POST" else None
    path = path.replace("ID", "ab").replace("NAME", "General")
    return await fetch(hub.http(path), method, headers=headers, body=body)


async def test_every_route_needs_the_right_token_and_does_nothing_without(world):
    hub = await world.hub(env=ADMIN, config=PROXIED)
    await world.browser(hub.ws(), Callsign="N0A")
    source = (ROOT / "hub/web/admin.py").read_text()
    declared = re.findall(r'^ +"(?:GET|POST|DELETE) (\S+)":', source, re.MULTILINE)
    assert len(set(ROUTES)) == sum(1 + ("ban|mute" in each) for each in declared) > 10
    for number, (method, path) in enumerate([*ROUTES, ("PUT", "/api/admin/nothing")]):
        place = {"X-Forwarded-For": f"192.0.2.{number}"}
        for wrong in ("", "Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}é", f"Basic {TOKEN}"):
            headers = place | ({"Authorization": wrong} if wrong else {"Cookie": f"token={TOKEN}"})
            status, answer, body = await try_route(hub, method, path, headers)
            assert (status, answer["WWW-Authenticate"], [*json.loads(body)]) == (
                401,
                "Bearer",
                ["error"],
            )
        for site in (
            {"Origin": "https://other.example"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert (await try_route(hub, method, path, RIGHT | site))[0] == 403
        status, answer, _ = await try_route(
            hub, "OPTIONS", path, {"Origin": "https://other.example"}
        )
        assert status == 403 and not any("access-control" in name.lower() for name in answer)
    assert " admin " not in hub.log.replace("the admin token", "") and TOKEN not in hub.log
    for method, path in ROUTES:
        status, answer, _ = await try_route(hub, method, path, RIGHT | {"Origin": hub.http("")})
        assert status == (404 if "ID" in path else 200), (method, path)
        assert answer["Cache-Control"] == "no-store"


async def test_without_the_variable_there_are_no_such_routes_and_a_short_one_is_refused(world):
    hub = await world.hub(env={"VAILHUB_ADMIN_TOKEN": ""})
    for method, path in [*ROUTES, ("GET", "/admin"), ("GET", "/admin/main.js")]:
        assert (await try_route(hub, method, path, RIGHT))[0] == (404 if method == "GET" else 405)
    status, _, log = await world.run(env=FREE_PORTS | {"VAILHUB_ADMIN_TOKEN": "fifteen-letters"})
    assert (status, log.count("\n")) == (2, 1) and "16 characters" in log and "fifteen" not in log
    assert TOKEN not in (await world.run("check", env=ADMIN))[1]


async def test_wrong_tokens_are_slowed_for_their_address_alone(world):
    hub = await world.hub(env=ADMIN, config=PROXIED, skips=True)

    async def status(token, address="2001:db8::1"):
        headers = {"Authorization": f"Bearer {token}", "X-Forwarded-For": address}
        return (await try_route(hub, "GET", "/api/admin/hub", headers))[0]

    statuses = await asyncio.gather(*(status("guess", f"2001:db8::{n}") for n in range(20)))
    assert 5 <= statuses.count(401) <= 8 and set(statuses) == {401, 429}
    while await status("guess") != 429:
        pass
    assert (await status(TOKEN), await status(TOKEN, "192.0.2.1")) == (429, 200)
    hub.skip(6)
    assert await status(TOKEN) == 200


async def test_a_hub_with_no_vail_port_has_it_on_the_metrics_port(world):
    hub = await world.hub("--gateways", "bitoip", "--metrics", "127.0.0.1:0", env=ADMIN)
    await world.station(hub)
    hub.ports["vail"] = hub.ports["metrics"]
    await hub.member(callsign="N0UDP")
    assert b"<title>vailhub admin" in (await fetch(hub.http("/admin/")))[2]


async def test_it_shows_private_rooms_links_who_is_keying_and_why_someone_was_refused(world):
    far = await world.hub()
    config = f'links = ["Back={far.ws()}"]\n[rooms.Back]\nprivate = true\n[bans]\ncallsigns = ["X"]'
    hub = await world.hub(env=ADMIN, config=config)
    browser = await world.browser(hub.ws("Back"), Callsign="N0A")
    member = await hub.member(callsign="N0A", room="Back", address="127.0.0.1", keying=False)
    await browser.send(Duration=[3000])
    await hub.member(id=member["id"], keying=True)
    link = await hub.member(link="end")
    assert "config" in (await hub.admin(f"DELETE members/{link['id']}", 400))["error"]
    assert [(p["room"], p["state"]) for p in (await hub.admin("GET peers"))["peers"]] == [
        ("Back", "up")
    ]
    for _ in range(2):
        await (await world.browser(hub.ws(), Callsign="X")).closed()
    (refusal,) = (await hub.admin("GET refusals"))["refusals"]
    assert (refusal["count"], refusal["address"], refusal["reason"]) == (2, "127.0.0.1", "banned")
    assert [(b["id"], b["callsign"]) for b in (await hub.admin("GET bans"))["bans"]] == [
        (None, "X")
    ]
    for body in (b"", b"[]", b"{", b"\xff"):
        assert (await fetch(hub.http("/api/admin/bans"), "POST", headers=RIGHT, body=body))[
            0
        ] == 400


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.in_depth
async def test_a_member_of_any_protocol_can_be_muted_removed_and_banned(world, protocol):
    hub = await world.hub("--log-level", "info", config=CONFIG, env=ADMIN | SECRET)
    listener = await world.browser(hub.ws("5"), Callsign="EAR")
    neighbour = await world.kob(hub.ports["kob"], 5, "NEXT")
    join, key, _ = PROTOCOLS[protocol]
    operator = await join(world, hub)
    if protocol == "cwdaemon":
        operator.send(b"\x1b230")

    async def others():
        members = (await hub.admin("GET members"))["members"]
        return [each for each in members if each["callsign"] not in ("EAR", "NEXT")]

    (member,) = await until(others)
    mute = await hub.admin("POST mutes", member=member["id"])
    await key(operator)
    await hub.member(id=member["id"], muted=True, keying=True)
    await hub.member(id=member["id"], keying=False)
    assert listener.tones() == neighbour.tones() == []
    await hub.admin(f"DELETE mutes/{mute['id']}")
    await (key(operator) if protocol != "kob" else again_on_kob(operator))
    await heard(listener, len(KEYED) if protocol != "kob" else 1)

    await hub.admin(f"DELETE members/{member['id']}")
    assert await others() == []
    if protocol == "is2":
        (ban,) = (await hub.admin("GET bans"))["bans"]
        await hub.admin(f"DELETE bans/{ban['id']}")
    else:
        operator = await join(world, hub)
        if protocol == "cwdaemon":
            operator.send(b"\x1b230")
    (member,) = await until(others)
    await hub.admin("POST bans", member=member["id"], seconds=600, note="testing")
    assert await others() == []
    await hub.logged("seconds=600 note=testing by=127.0.0.1")
    for event in ("muted", "lifted", "banned"):
        assert f"warning admin {event} " in hub.log


async def again_on_kob(station):
    station.code([-2000, 60])


async def test_someone_behind_our_link_can_be_muted_without_harm_to_the_link(world):
    far = await world.hub()
    hub = await world.hub("--link", f"5={far.ws('5')}", env=ADMIN)
    rude, nice = [await world.browser(far.ws("5"), Callsign=name) for name in ("RUDE", "NICE")]
    listener = await world.browser(hub.ws("5"), WOOZLE)
    await hub.admin("POST mutes", member=(await hub.member(callsign="RUDE", link="through"))["id"])
    await rude.key("5")
    await nice.key("t")
    assert [up - down for down, up in await heard(listener, 1)] == [120_000_000]
    await hub.admin(f"DELETE members/{(await hub.member(callsign='NICE'))['id']}")
    assert "NICE" not in await hub.callsigns("5")


async def test_a_ban_for_a_while_ends_by_itself_and_is_logged_at_any_level(world):
    hub = await world.hub("--log-level", "warning", env=ADMIN)
    for number in range(30):
        await hub.admin("POST bans", address=f"127.0.1.{number}", seconds=2)
    await hub.logged("admin banned", 30)

    async def is_let_in():
        browser = await world.browser(hub.ws(), options={"local_addr": ("127.0.1.29", 0)})
        return browser.messages

    await until(is_let_in)
    assert (await hub.admin("GET bans"))["bans"] == []


@pytest.mark.in_depth
async def test_an_action_on_one_node_holds_on_all_and_on_one_that_was_down(world, tmp_path):
    nats = await Nats.start(world)

    async def node(name):
        flags = ["--name", name, "--cluster", nats.url, "--data", tmp_path / name]
        return await world.hub(*flags, env=ADMIN if name != "B" else {})

    a, b, c = await node("A"), await node("B"), await node("C")
    await a.peers_are("up", "up", "up")
    rude = await world.browser(
        b.ws("Club"), options={"local_addr": ("127.0.0.9", 0)}, Callsign="RUDE"
    )
    await rude.send(Text="rude words", Duration=[5000])
    member = await a.member(callsign="RUDE", hub="B", address="127.0.0.9", keying=True)
    old = await a.admin("POST bans", callsign="N0OLD")
    await c.logged("callsign=N0OLD node=A")
    (line,) = (await c.admin("GET chat?room=Club"))["chat"]
    assert await c.stop() == 0

    await a.admin("POST mutes", member=member["id"])
    await b.logged("admin muted")
    await rude.send(Text="more")
    await until(lambda: any("muted you" in text for _, text in rude.chat()))
    await a.admin(f"DELETE chat/{line['id']}")
    await a.admin(f"DELETE bans/{old['id']}")
    bystander = await world.browser(b.ws("Club"), Callsign="BY")
    await a.admin(f"DELETE members/{(await a.member(callsign='BY'))['id']}")
    assert "removed" in (await bystander.closed())[1]
    await a.admin("POST bans", member=member["id"])
    assert "this address" in (await rude.closed())[1]

    c = await node("C")
    await c.logged("admin banned")
    assert [ban["address"] for ban in (await c.admin("GET bans"))["bans"]] == ["127.0.0.9"]
    for hub in (c, b, a):
        assert (await world.browser(hub.ws("Club"), Callsign="N0OLD")).chat() == []
    await a.lists("Club", "N0OLD", "N0OLD", "N0OLD")


async def test_a_node_of_the_last_release_is_not_troubled_by_an_admin(world, release):
    nats = await Nats.start(world)
    old = await world.hub("--cluster", nats.url, env=release)
    new = await world.hub("--cluster", nats.url, env=ADMIN)
    await world.browser(old.ws(), Callsign="N0A")
    await new.admin("POST mutes", member=(await new.member(callsign="N0A", address=None))["id"])
    await world.browser(new.ws(), Callsign="N0B")
    await old.lists("General", "N0A", "N0B")
    assert "refused" not in old.log


async def test_a_stuck_key_is_muted_and_freed_with_no_admin(world):
    hub = await world.hub(config="limits.stuck_s = 1", env=ADMIN)
    stuck, station = await world.browser(hub.ws(), Callsign="STUCK"), await world.station(hub)
    await stuck.key("5555", 30)
    await hub.logged("reason=stuck")
    await hub.logged("key freed")
    keyed = await stuck.key("k")
    assert len(await heard(station, 10 + 3)) == 10 + len(keyed)
    assert "stuck" in stuck.chat()[0][1]
