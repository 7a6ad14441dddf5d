"""Where and how people run it: what they paste, containers, systemd, small boards."""

import ctypes
import json
import os
import re
import runpy
import shlex
import sys
from urllib.parse import urlsplit

import pytest

from gateways.vail.client_socket import read_link
from tests.support.peers import heard
from tests.support.process import COMMAND, FREE_PORTS, ROOT, fetch

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.mark.parametrize(
    ("link", "socket", "room"),
    [
        ("http://h:8080/", "ws://h:8080/chat?repeater=General", "General"),
        (
            "https://h/morse/index.html#room=A%20%26%20B",
            "wss://h/morse/chat?repeater=A%20%26%20B",
            "A & B",
        ),
        ("https://h/morse/#Slow%20speed", "wss://h/morse/chat?repeater=Slow%20speed", "Slow speed"),
        ("https://h#R&D+é", "wss://h/chat?repeater=R%26D%2B%C3%A9", "R&D+é"),
        ("https://h/?repeater=5", "wss://h/chat?repeater=5", "5"),
        ("https://h/chat?repeater=5#6", "wss://h/chat?repeater=5", "5"),
        ("ws://h/elsewhere?repeater=A B&x=1", "ws://h/elsewhere?repeater=A%20B&x=1", "A B"),
    ],
)
def test_each_kind_of_link_leads_to_its_room(link, socket, room):
    read = read_link(urlsplit(link))
    assert (read.url.geturl(), read.room) == (socket, room)


@pytest.mark.in_depth
async def test_links_copied_from_a_page_work_in_every_command(world):
    hub = await world.hub()
    browser = await world.browser(hub.ws("Club 1"), Callsign="WEB")
    await world.vailhub("listen", f" <{hub.http('/#Club%201')}>\n", "--callsign", "EAR")
    await world.vailhub("listen", hub.http(), "--callsign", "PRINTED")
    await world.vailhub("listen", hub.http("/#room=Back&private"), "--callsign", "HIDDEN")
    await world.hub("--name", "LINK", "--link", f"5 = {hub.http('/#room=Club%201')}")
    await browser.sees("WEB", "EAR", "LINK")
    await hub.lists("General", "PRINTED")
    assert (await world.run("send", hub.http("/#room=Club%201"), "e"))[0] == 0
    await heard(browser, 1)
    await hub.logged("room=(private) callsign=HIDDEN")
    status, out, _ = await world.run("status", hub.http("/index.html#room=Club%201"))
    assert status == 0 and "Club 1" in out and "Back" not in out


async def test_what_kubernetes_sets_is_ignored_and_a_misspelling_is_not(world):
    service = {
        "SERVICE_HOST": "192.0.2.1",
        "SERVICE_PORT": "8080",
        "SERVICE_PORT_HTTP": "8080",
        "PORT": "tcp://192.0.2.1:8080",
        "PORT_8080_TCP": "tcp://192.0.2.1:8080",
        "PORT_7388_UDP_PROTO": "udp",
        "PORT_7388_UDP_PORT": "7388",
        "PORT_7388_UDP_ADDR": "192.0.2.1",
    }
    names = ("VAILHUB", "VAILHUB_NATS", "VAILHUB_MOPP")
    env = {f"{name}_{key}": value for name in names for key, value in service.items()}
    await world.hub(env=env)
    for wrong in ("VAILHUB_PORT", "VAILHUB_VAIL_PROT"):
        status, _, log = await world.run(env=env | {wrong: "8080"})
        assert status == 2 and f"unknown variable {wrong}" in log


@linux_only
async def test_the_image_is_reachable_whatever_its_arguments_unless_the_config_says_otherwise(
    world,
):
    """`docker run IMAGE ARGUMENTS` runs the entry point and the arguments, with the image's ENV."""
    image = (ROOT / "Dockerfile").read_text()
    env = dict(re.findall(r"^ENV (VAILHUB_\w+)=(.*)", image, re.MULTILINE))
    env["VAILHUB_KOB_PORT"] = "0"
    assert json.loads(re.search(r"^ENTRYPOINT (.*)", image, re.MULTILINE)[1]) == ["vailhub"]
    hub = await world.hub("--name", "N0HUB", env=env)
    assert (await fetch(hub.http("/healthz").replace("127.0.0.1", "127.0.0.2")))[0] == 200
    assert {"mopp", "kob"} < hub.ports.keys()
    assert "Only this machine" in (await world.hub(config="host = '127.0.0.1'", env=env)).out


def without_roots_powers():
    """Drop the two capabilities that let root past a folder's permissions."""
    for capability in (1, 2) if os.geteuid() == 0 else ():
        assert ctypes.CDLL(None).prctl(24, capability, 0, 0, 0) == 0


@linux_only
@pytest.mark.parametrize(
    "variable", ["VAIL_TLS_CERT", "IS2_TLS_CERT", "STATIC", "CONFIG", "PRACTICE_WORD_LISTS"]
)
async def test_a_file_in_a_folder_that_only_root_can_open_gives_one_line(world, tmp_path, variable):
    (folder := tmp_path / "private").mkdir(0)
    env = FREE_PORTS | {f"VAILHUB_{variable}": str(folder / "file")}
    status, _, log = await world.run("--practice", env=env, preexec_fn=without_roots_powers)
    folder.chmod(0o700)
    assert status == 2 and log.endswith("file: permission denied\n") and log.count("\n") == 1


async def test_the_systemd_example_passes_its_certificate_as_a_credential(world, authority):
    unit = (ROOT / "docs/owners/other-setups.md").read_text()
    names = re.findall(r"^LoadCredential=([\w.]+):", unit, re.MULTILINE)
    certificate = authority.issue().read_text()
    for name in names:
        (world.folder / name).write_text(certificate)
    variables = re.findall(r"^Environment=(\w+)=%d/(\S+)", unit, re.MULTILINE)
    hub = await world.hub(env={name: str(world.folder / file) for name, file in variables})
    assert len(names) == 2 and "https://" in hub.out


@linux_only
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("check >/dev/full", 1, "no space left on device"),
        (">/dev/full", 1, "no space left on device"),
        ("check >&- <&-", 0, ""),
        ("send ws://127.0.0.1:1 - <&-", 2, "there is no text to send"),
        ("check --static '~nobody-here/www'", 2, "no such folder"),
        ("send ws://127.0.0.1:1 e --callsign $'\\xff'", 2, "not valid text"),
        ("listen $'ws://127.0.0.1:1/#\\xff'", 2, "is not a URL"),
    ],
)
@pytest.mark.event_loop
async def test_nothing_that_a_shell_can_do_gives_a_traceback(world, line, status, message):
    env = FREE_PORTS | {"LD_PRELOAD": ""}  # faketime would open a file in a closed stream's place.
    process = await world.start("bash", "-c", f"exec {shlex.join(COMMAND)} {line}", env=env)
    assert await process.finish() == status
    assert message in process.log and process.log.count("\n") == bool(message)


def test_uvloop_is_asked_for_only_where_it_surely_has_a_wheel():
    """`make wheels` asks the package index about the rest."""
    wheels = runpy.run_path(ROOT / ".ci/wheels.py")

    def needs_uvloop(system, machine, *_):
        return any("uvloop" in each for each in wheels["needed"](system, machine))

    asked = [name for name, system in wheels["SYSTEMS"].items() if needs_uvloop(*system)]
    assert asked == ["macOS on Apple silicon", "macOS on Intel"] and needs_uvloop("linux", "x86_64")


def test_the_oldest_tzdata_that_is_allowed_knows_kyiv():
    (floor,) = re.findall(r'"tzdata>=(\d+)\.(\d+)"', (ROOT / "pyproject.toml").read_text())
    assert tuple(map(int, floor)) >= (2022, 2)
