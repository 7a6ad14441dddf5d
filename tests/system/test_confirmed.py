"""What the hub confirms is so, and what it cannot do, it says. Through the real command."""

import json
import resource

import pytest

from tests.support.hosted import Host, call
from tests.support.nats import Nats
from tests.support.process import ADMIN, fetch, until

HOSTED = ["--hosted", "anyone"]


async def recordings(host):
    return (await host("GET /recordings"))["recordings"]


def fill_disk(hub):
    _, hard = resource.prlimit(hub.child.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(hub.child.pid, resource.RLIMIT_FSIZE, (0, hard))


async def test_record_on_a_full_disk_is_refused_and_changes_nothing(world):
    host = await Host.make(hub := await world.hub(*HOSTED, "--data", world.folder / "data"))
    fill_disk(hub)
    assert "cannot record" in (await host("PATCH", 409, recording=True, title="New"))["error"]
    room = await host()
    assert (room["recording"], room["title"], await recordings(host)) == (
        False,
        "Tuesday class",
        [],
    )
    assert "a restart would undo it" in (await host("DELETE", 503))["error"]


async def test_a_link_that_is_ended_on_a_full_disk_is_dead_and_the_host_is_warned(world):
    host = await Host.make(hub := await world.hub(*HOSTED, "--data", world.folder / "data"))
    await host("PATCH", recording=True), await host("PATCH", recording=False)
    route = f"PATCH /recordings/{(await recordings(host))[0]['id']}"
    link = f"GET recordings/{(await host(route, shared=True))['share']}"
    assert (await call(hub, link))[0] == 200
    fill_disk(hub)
    assert "a restart would undo it" in (await host(route, 503, shared=False))["error"]
    assert (await call(hub, link))[0] == 404


async def test_a_recording_that_cannot_be_deleted_is_an_error_and_can_be_deleted_later(world):
    host = await Host.make(hub := await world.hub(*HOSTED, "--data", data := world.folder / "data"))
    for _ in range(2):
        await host("PATCH", recording=True), await host("PATCH", recording=False)
    first, _ = await recordings(host)
    files = list((data / "recordings").iterdir())
    for file in files:  # Not even root can unlink a folder.
        file.unlink(), file.mkdir()
    assert "cannot delete" in (await host(f"DELETE /recordings/{first['id']}", 503))["error"]
    await hub.logged("recording cannot be deleted")
    assert len(await recordings(host)) == 2
    next(file for file in files if first["id"] in file.name).rmdir()
    await host(f"DELETE /recordings/{first['id']}")
    assert len(await recordings(host)) == 1
    assert "still on the disk" in (await host("DELETE", 503))["error"]


async def test_a_wrong_zone_and_a_large_body_are_told_their_cause(world):
    host = await Host.make(hub := await world.hub(*HOSTED))
    meeting = {"day": "monday", "time": "9:00", "zone": "a/" * 400}
    assert "time zone" in (await host("PATCH", 400, meeting=meeting))["error"]
    assert "time zone" in (await host(f"GET /attendance.csv?zone={'a/' * 400}b", 400))["error"]
    for size in (17_000, 200_000, 4_000_000):
        assert "16 KiB" in (await host("POST /exercises", 413, text="e" * size))["error"]
    assert (await call(hub, "POST rooms", title="e" * 17_000))[0] == 413
    assert (await host("GET /exercises"))["exercises"] == []


async def test_someone_who_was_banned_twice_is_let_in_by_one_lift(world):
    hub = await world.hub(env=ADMIN)
    first, _ = [await hub.admin("POST bans", callsign=each) for each in ("N0BAD", "n0bad")]
    assert await hub.admin(f"DELETE bans/{first['id']}") == {}
    await world.browser(hub.ws(), Callsign="N0BAD"), await hub.lists("General", "N0BAD")
    await hub.admin("POST bans", 400, callsign="192.0.2.*")
    await hub.admin("POST bans", address="192.0.2.*")
    narrow = await hub.admin("POST bans", address="192.0.2.9:4000")
    assert await hub.admin(f"DELETE bans/{narrow['id']}") == {"still_holds": True}


@pytest.mark.in_depth
async def test_a_sign_out_ends_that_session_on_every_node_and_after_a_restart(world):
    async def status(hub, session, route="GET members"):
        method, path = route.split()
        url, headers = hub.http(f"/api/admin/{path}"), {"Authorization": f"Bearer {session}"}
        body = json.dumps({"passes": [earlier]}).encode() if method == "DELETE" else None
        return (await fetch(url, method, headers=headers, body=body))[0]

    async def is_refused(hub, session):
        return await status(hub, session) == 401

    cluster, data = ["--cluster", (await Nats.start(world)).url], ["--data", world.folder / "data"]
    a, b = await world.hub(*cluster, *data, env=ADMIN), await world.hub(*cluster, env=ADMIN)
    earlier, own, another = [(await a.admin("POST passes"))["pass"] for _ in range(3)]
    assert await status(b, own) == await status(a, own, "DELETE passes") == 200
    await until(lambda: is_refused(b, own))
    await a.kill()
    a = await world.hub(*data, env=ADMIN)
    fresh = (await a.admin("POST passes"))["pass"]
    assert [await status(a, each) for each in (earlier, own, another, fresh)] == [
        401,
        401,
        200,
        200,
    ]


async def test_removing_a_robot_bans_none(world):
    hub = await world.hub("--practice", env=ADMIN)
    await world.browser(hub.ws("Echo"), Callsign="ANN")
    first = await hub.member(is_own_robot=True)
    await hub.admin(f"DELETE members/{first['id']}")
    assert (await hub.member(is_own_robot=True))["id"] != first["id"]
    assert (await hub.admin("GET bans"))["bans"] == []
