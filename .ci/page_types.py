"""Runs `tsc --checkJs` on the modules that tsconfig.json lists.

tsc also checks whatever they import, and the page's older modules have no types. So what it finds
in a file that is not listed is left out.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

_FINDING = re.compile(r"^\S.*\n(?: .*\n)*", re.MULTILINE)
_IN_A_MODULE = re.compile(r"(\S+\.js)\(\d+,\d+\): ")


def main() -> int:
    listed = json.loads(Path("tsconfig.json").read_text())["files"]
    command = ["node_modules/.bin/tsc", "--checkJs", "--pretty", "false"]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    findings = _FINDING.findall(done.stdout)
    if done.returncode and not findings:
        return done.returncode
    kept = [each for each in findings if not (at := _IN_A_MODULE.match(each)) or at[1] in listed]
    print("".join(kept) or f"The types hold in {len(listed)} of the page's modules.")
    return 1 if kept else 0


if __name__ == "__main__":
    sys.exit(main())
