"""The page's files are compressed, may be kept for ever, and are all of one release."""

import gzip
import json
import re
import subprocess

import pytest

from tests.support.pages import code_with_another_page
from tests.support.process import ROOT, fetch

PAGE = "gateways/vail/page"


async def named_by(hub):
    return re.findall(r'(?:href|src)="(v/[^"]+)"', (await fetch(hub.http()))[2].decode())


async def test_only_the_html_is_asked_for_again_and_all_of_it_may_be_compressed(world):
    hub = await world.hub()
    _, headers, html = await fetch(hub.http())
    assert headers["Cache-Control"] == "no-cache"
    assert (await fetch(hub.http(), headers={"If-None-Match": headers["ETag"]}))[::2] == (304, b"")
    assert re.findall(rb'<(?:link|script|img) [^>]*(?:href|src)="(?!v/)', html) == []
    paths = await named_by(hub)
    assert {"main.js", "room/state.js", "tables.js"} <= {path.split("/", 2)[2] for path in paths}
    for path in paths:
        status, headers, _ = await fetch(hub.http(f"/{path}"))
        assert (status, headers["Cache-Control"]) == (200, "public, max-age=31536000, immutable")
    (main,) = (hub.http(f"/{path}") for path in paths if path.endswith("/main.js"))
    source = (ROOT / PAGE / "main.js").read_bytes()
    _, headers, body = await fetch(main, headers={"Accept-Encoding": "br, gzip"})
    assert (headers["Content-Encoding"], headers["Vary"]) == ("gzip", "Accept-Encoding")
    assert gzip.decompress(body) == source and len(body) < len(source) / 2
    for encodings in ("identity", "br", "gzip;q=0, br"):
        assert (await fetch(main, headers={"Accept-Encoding": encodings}))[2] == source


async def test_a_path_never_gives_another_releases_file_even_if_the_disk_changes(world):
    code = code_with_another_page(world.folder / "next")
    hub, upgraded = await world.hub(), await world.hub(env=code)
    old, new = [(await named_by(each))[0].rpartition("/")[0] for each in (hub, upgraded)]
    assert old != new and (await fetch(upgraded.http(f"/{old}/main.js")))[0] == 404
    etag = (await fetch(hub.http()))[1]["ETag"]
    assert (await fetch(upgraded.http(), headers={"If-None-Match": etag}))[0] == 200
    file = world.folder / "next" / PAGE / "view/invite.js"
    before = file.read_bytes()
    file.write_text("// As pip leaves it, before the hub is restarted.")
    assert (await fetch(upgraded.http(f"/{new}/view/invite.js")))[2] == before


def test_every_module_that_is_newer_than_the_type_check_is_on_its_list():
    command = ["git", "ls-tree", "-r", "--name-only", "89f5e5d", PAGE]
    try:
        older = subprocess.run(command, cwd=ROOT, capture_output=True, check=True, text=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs git, and the project's history")
    modules = {file.relative_to(ROOT).as_posix() for file in (ROOT / PAGE).rglob("*.js")}
    listed = json.loads((ROOT / "tsconfig.json").read_text())["files"]
    assert modules - set(older.split()) <= set(listed) <= modules
