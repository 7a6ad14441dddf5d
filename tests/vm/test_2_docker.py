"""Both compose files, under Debian's own Docker."""

import pytest

from tests.support.process import ROOT, TOKEN

PAGE, PUBLIC = "owners/docker.md", "https://127.0.0.1"
DEVICE = "198.18.0.2"  # In a range that is kept for tests.
# A cwc-station that asks for channel 1 every second, always from the same port.
STATION = r"""
    ip netns add device; ip link add outside up type veth peer name eth0 netns device
    ip address add 198.18.0.1/24 dev outside
    ip -n device address add 198.18.0.2/24 dev eth0; ip -n device link set eth0 up
    printf '\x94\0\1N0UDP\0\0\0\0\0\0\0\0\0\0\0' >/run/listen
    systemd-run --unit station ip netns exec device bash -c \
      'exec 3>/dev/udp/198.18.0.1/7388; for _ in {1..3600}; do cat /run/listen >&3; sleep 1; done'
"""


@pytest.fixture(scope="module", autouse=True)
def base_image(machine):
    name = (ROOT / "Dockerfile").read_text().split()[1]
    machine.run(f"docker import -c 'ENV PATH=/usr/sbin:/usr/bin' /base.tar {name}")


def assert_all_stay_healthy(machine, count):
    machine.wait_for(f"[ $(docker ps -qf health=healthy | wc -l) = {count} ]")
    form = "{{.State.Health.FailingStreak}} {{.RestartCount}}"
    assert machine.run(f"sleep 65; docker inspect -f '{form}' $(docker ps -q)") == "0 0\n" * count


def test_the_lab_carries_keying_and_knows_dockers_address(machine):
    (line,) = [
        each.partition("#")[0]
        for each in (ROOT / "docs/owners/peers.md").read_text().splitlines()
        if each.startswith("docker-compose")
    ]
    machine.run(f"VAILHUB_ADMIN_TOKEN={TOKEN} {line} -d")
    assert_all_stay_healthy(machine, 3)
    a, c = "http://127.0.0.1:8081", "http://127.0.0.1:8083"
    assert [peer["state"] for peer in machine.fetch(f"{a}/api/status")[1]["peers"]] == ["up"] * 2
    machine.run(f"/opt/vailhub/bin/vailhub listen {c} --callsign EAR >/run/heard 2>&1 &")
    machine.wait_for(f"curl -s {a}/api/status | grep -q EAR")
    machine.run("/opt/vailhub/bin/vailhub send bitoip://127.0.0.1:7391/0 'paris paris' --wpm 12")
    machine.wait_for("grep PARIS /run/heard")

    (warning,) = machine.fetch(f"{c}/api/admin/hub", secret=TOKEN)[1]["warnings"]
    members = machine.fetch(f"{c}/api/admin/members", secret=TOKEN)[1]["members"]
    (address,) = [each["address"] for each in members if each["callsign"] == "EAR"]
    assert f"Docker's address, {address}," in warning
    assert machine.fetch(f"{c}/api/admin/bans", "POST", TOKEN, address=address)[0] == 409
    machine.run("pkill -f 'vailhub [l]isten'; docker-compose down -v")


def assert_is_banned_on_the_same_hub(machine):
    refusals = f"curl -sk -H 'Authorization: Bearer {TOKEN}' {PUBLIC}/api/admin/refusals"
    machine.wait_for(f"{refusals} | grep 'banned.*{DEVICE}'")
    assert machine.fetch(f"{PUBLIC}/api/admin/members", secret=TOKEN)[1]["members"] == []
    assert machine.fetch(f"{PUBLIC}/api/status")[1]["name"] == "hub.example"


def test_the_public_hub_keeps_a_ban_and_its_name_through_a_restart(machine):
    machine.follow(PAGE, "Settings")
    machine.run(f"sed -i 's/^VAILHUB_ADMIN_TOKEN=/&{TOKEN}/' .env")
    machine.follow(PAGE, "Start it")
    assert_all_stay_healthy(machine, 1)
    assert "is running" in machine.follow(PAGE, "Read its log")
    assert machine.run("ps -o uid= -p $(pgrep -f '/bin/[v]ailhub$')").split() == ["10001"]
    machine.run(STATION)
    machine.wait_for(f"curl -sk {PUBLIC}/api/status | grep -q N0UDP")
    (member,) = machine.fetch(f"{PUBLIC}/api/admin/members", secret=TOKEN)[1]["members"]
    assert member["address"] == DEVICE
    assert machine.fetch(f"{PUBLIC}/api/admin/bans", "POST", TOKEN, member=member["id"])[0] == 200
    machine.run("docker-compose restart")
    assert_is_banned_on_the_same_hub(machine)


def test_it_is_backed_up_restored_upgraded_and_stopped(machine):
    assert "the database and the secrets" in machine.follow(PAGE, "Back it up")
    machine.run("docker-compose down -v; rm .env")
    machine.follow(PAGE, "Settings")
    machine.follow(PAGE, "Restore it")
    assert_is_banned_on_the_same_hub(machine)

    before = machine.fetch(f"{PUBLIC}/api/status")[1]["version"]
    machine.run(
        "cd /srv/vailhub; sed -i '/^version/s/\"$/.2\"/' pyproject.toml; git commit -qam new"
    )
    machine.follow(PAGE, "Upgrade it")
    assert_is_banned_on_the_same_hub(machine)
    assert machine.fetch(f"{PUBLIC}/api/status")[1]["version"] == f"{before}.2"
    machine.follow(PAGE, "Stop it")
    assert (
        machine.run("docker ps -q; docker inspect -f '{{.State.ExitCode}}' $(docker ps -aq)")
        == "0\n"
    )
