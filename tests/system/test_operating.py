import json
import signal

from tests.support import packets
from tests.support.peers import heard, now_ms
from tests.support.process import until
from tests.support.servers import PlainVail

NASTY = '<b>"\x1b[2J\n\x9b\u202e'


async def test_status_and_metrics_show_the_hub_and_nothing_private(world):
    server = world.keep(await PlainVail.start())
    secret = {"VAILHUB_IS2_SECRET": "sesame"}
    config = f'name = "A"\nlinks = ["Hideout={server.url}"]\n[rooms.Hideout]\nprivate = true'
    hub = await world.hub("--metrics", "127.0.0.1:0", config=config, env=secret)
    peer = await world.hub("--name", "B", "--peer", hub.url("is2"), env=secret)
    await world.browser(hub.ws("Hideout"), Callsign="N0HIDE")
    browser, station = await world.browser(hub.ws(), Callsign="WEB"), await world.station(hub)
    await world.station(peer, callsign="FAR")
    await hub.lists("General", "WEB", "N0UDP", "FAR")
    await hub.logged("link up")
    await browser.send(Duration=[60])
    await browser.send(Timestamp=now_ms() - 5000, Duration=[60])
    await heard(station, 2)
    station.send(b"junk")
    await hub.logged("not a bitoip packet")

    status = await hub.status()
    assert status["gateways"] == ["vail", "bitoip", "is2"]
    assert {"callsign": "FAR", "protocol": "bitoip", "hub": "B"} in status["rooms"][0]["members"]
    ((name, level, features),) = [
        (p["name"], p["verification"], p["features"]) for p in status["peers"]
    ]
    assert (name, level, len(features)) == ("B", "medium", 5)
    code, table, _ = await world.run("status", hub.http())
    assert code == 0 and "General  3        WEB, N0UDP, FAR" in table and "medium" in table

    text, values = await hub.metrics()
    assert (
        values["vailhub_members", "bitoip", "local"]
        == values["vailhub_members", "bitoip", "remote"]
        == 1
    )
    assert values["vailhub_events_total", "keying"] == 2
    assert values["vailhub_refusals_total", "bitoip", "invalid"] == 1
    assert values["vailhub_late_keying_total", "bitoip"] == 1
    assert values["vailhub_peer_round_trip_seconds", "B", "is2"] > 0
    assert ("vailhub_loop_lag_seconds",) in values
    for public in (json.dumps(status), json.dumps(await peer.status()), table, text):
        assert not any(word in public for word in ("Hideout", "N0HIDE", "127.0.0.1", "sesame"))
    assert "Hideout" not in hub.log


async def test_control_characters_stay_text_in_logs_and_the_terminal(world):
    for log_format in ("plain", "json"):
        hub = await world.hub("--log-format", log_format)
        browser = await world.browser(hub.ws(NASTY), Callsign=NASTY)
        _, table, _ = await world.run("status", hub.http())
        await browser.socket.send("{")
        await hub.logged("leave")
        lines = hub.log.split("\n")[:-1]
        assert len(lines) == 3 and all(line.isprintable() for line in lines + table.split("\n"))
        assert "\\x1b[2J\\n" in table
    events = [(each["event"], each["callsign"]) for each in map(json.loads, lines)]
    assert events == [("join", NASTY), ("refused", NASTY), ("leave", NASTY)]


async def test_refusals_are_all_counted_but_logged_at_a_bounded_rate(world):
    hub = await world.hub("--metrics", "127.0.0.1:0")
    udp = await world.udp(hub.ports["bitoip"])
    for _ in range(100):
        udp.send(b"junk")

    async def counted():
        return (await hub.metrics())[1].get(("vailhub_refusals_total", "bitoip", "invalid")) == 100

    await until(counted)
    assert hub.log.count("refused") < 30 and udp.received == []


async def test_sighup_reloads_bans_across_gateways_and_drops_nobody_else(world):
    hub = await world.hub(config="# no bans yet")
    good, bad = [await world.browser(hub.ws(), Callsign=name) for name in ("GOOD", "n0bad/p")]
    await world.station(hub, callsign="N0BAD")
    near = await world.station(hub, callsign="NEAR", source="127.0.0.9")
    await world.hub("--name", "N0BAD-1", "--peer", hub.url("is2"))
    await hub.peers_are("receive-only")

    hub.config_file.write_text("[bans")
    hub.child.send_signal(signal.SIGHUP)
    await hub.logged("bans not reloaded")
    hub.config_file.write_text('[bans]\naddresses = ["127.0.0.8/29"]\ncallsigns = ["N0BAD"]')
    hub.child.send_signal(signal.SIGHUP)
    assert "banned" in (await bad.closed())[1]
    await good.sees("GOOD")
    await hub.peers_are()

    near.send(packets.listen(0))
    again = await world.browser(hub.ws(), options={"local_addr": ("127.0.0.9", 0)})
    assert "banned" in (await again.closed())[1]
    await hub.lists("General", "GOOD")
