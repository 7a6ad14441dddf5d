"""The page's pure modules, run without a browser."""

import json
import select
import shutil
import subprocess
from functools import cache

import pytest

from tests.support.process import ROOT

_TIMEOUT_S = 120
_MAIN = """
import { createInterface } from "node:readline";
for await (const line of createInterface({ input: process.stdin })) {
  const [source, argument] = JSON.parse(line);
  try {
    console.log(JSON.stringify([null, await eval(source)(argument)]));
  } catch (error) {
    console.log(JSON.stringify([String(error.stack ?? error), null]));
  }
}
"""


@cache
def _node():
    """One for all tests, as a new one spends longer warming up than working. It ends with us."""
    return subprocess.Popen(
        ["node", "--input-type=module", "--eval", _MAIN],
        cwd=ROOT / "gateways/vail/page",
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )


def in_node(function, argument):
    """Call a JavaScript function, whose imports are relative to the page's folder."""
    if not shutil.which("node"):
        pytest.skip("no Node.js on PATH, so the page's modules are not tested")
    node = _node()
    print(json.dumps([function, argument]), file=node.stdin, flush=True)
    answer = node.stdout.readline() if select.select([node.stdout], [], [], _TIMEOUT_S)[0] else ""
    if not answer:
        node.kill()
        _node.cache_clear()
        pytest.fail("Node.js gave no answer")
    error, result = json.loads(answer)
    assert error is None, error
    return result
