"""Everyone does everything, in any order, behind one router."""

import random
from contextlib import suppress

import pytest

from gateways.vail.codec import Dialect
from hub import ConfigError, Refusal
from hub.admin import AdminRequests, member_id
from hub.bus import Evidence
from hub.hosted import Authority
from hub.people import Pass
from tests.support import packets
from tests.support.hosted import HostedBench
from tests.support.people import ROUTER, page, pass_of

NAMES = ["ANN", "BOB", "ann", ""]


@pytest.mark.parametrize("seed", range(8))
def test_nobody_is_taken_for_another_and_nothing_is_left_behind(seed):
    bench, rng = HostedBench(practice={}), random.Random(seed)
    people, moderation = bench.hub.people, bench.hub.moderation
    passes, browsers, stations = [Pass.read(pass_of(name)) for name in "abc"], [], []

    def room():
        return rng.choice(["General", "Copy", bench.code, str(bench.number)])

    def open_page():
        key = bench.key if rng.random() < 0.1 else ""
        hello = {"Pass": rng.choice(passes).text, "HostKey": key}
        browsers.append(page(bench, rng.choice(NAMES), room(), **hello))

    def open_other():
        browsers.append(bench.browser(room(), Dialect.CURRENT, ROUTER, Callsign=rng.choice(NAMES)))

    def start_station():
        name, channel = rng.choice(NAMES), rng.choice([0, bench.number])
        stations.append((bench.station(channel, host=ROUTER, callsign=name), name))

    def keep_alive():
        for station, name in rng.sample(stations, min(1, len(stations))):
            station.transmit(packets.listen(station.channel, name))

    def send():
        for browser in [each for each in browsers if not each.session.member.has_left][-1:]:
            browser.send(**rng.choice([{"Duration": [60]}, {"Callsign": rng.choice(NAMES)}]))

    def leave():
        for member in [each for each in bench.bus.members() if rng.random() < 0.3]:
            bench.bus.expel(member, Refusal("expired", ""))

    def host_acts():
        change = {rng.choice(["waiting", "waiting", "muted", "host"]): rng.random() < 0.4}
        for row in bench.members()[-1:]:
            bench.controls.change_member(bench.room, row["id"], change, Authority.KEY)

    def admin_mutes():
        for member in list(bench.bus.members())[-1:]:
            body = {"member": member_id(member.origin), "seconds": 2}
            moderation.apply(AdminRequests(bench.bus, moderation).ban_or_mute("mute", body), "")

    def new_pass():
        passes.append(people.replace_pass(passes.pop(0), None))

    def new_key():
        bench.key = bench.controls.change_key(bench.room, {}, "")["host_key"]

    acts = [open_page, open_other, start_station, keep_alive, send, leave, host_acts] * 3
    acts += [admin_mutes, new_pass, new_key, lambda: people.forget(rng.choice(passes), None)]
    for _ in range(400):
        with suppress(ConfigError):
            rng.choice(acts)()
        bench.run(rng.choice([0.05, 0.05, 0.5]))
        guessed = [m for m in bench.bus.members() if m.person.evidence is not Evidence.PASS]
        assert len({(m.room.place, m.person.id) for m in guessed}) == len(guessed)
        assert not any(h.has_key for m, h in bench.room.members.items() if m in guessed)

    for member in list(bench.bus.members()):
        bench.bus.expel(member, Refusal("expired", ""))
    bench.run(1)
    recognition = people.recognition
    assert not (recognition._known or recognition._present or recognition._later or people._shown)
    assert bench.bus.journal.faults == 0 and not bench.members()
