"""The page's pure modules, run without a browser."""

import json
import shutil
import subprocess

import pytest

from tests.support.process import ROOT

_MAIN = """
import { readFileSync } from "node:fs";
console.log(JSON.stringify(await (%s)(JSON.parse(readFileSync(0, "utf8")))));
"""


def in_node(function, argument):
    """Call a JavaScript function, whose imports are relative to the page's folder."""
    if not shutil.which("node"):
        pytest.skip("no Node.js on PATH, so the page's modules are not tested")
    done = subprocess.run(
        ["node", "--input-type=module", "--eval", _MAIN % function],
        input=json.dumps(argument),
        cwd=ROOT / "gateways/vail/page",
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
