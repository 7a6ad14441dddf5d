"""Checks that no system needs a compiler: pip must find a wheel of every run-time dependency."""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
ARM32 = ["manylinux2014_armv7l", "manylinux_2_31_armv7l"]
ARM64 = ["manylinux2014_aarch64", "manylinux_2_28_aarch64"]
# What each system calls itself and its machine, and the wheels that it takes.
SYSTEMS = {
    "armv7l": ("linux", "armv7l", ARM32),
    "armv7l on a 64-bit kernel": ("linux", "aarch64", ARM32),
    "aarch64": ("linux", "aarch64", ARM64),
    "Windows": ("win32", "AMD64", ["win_amd64"]),
    "macOS on Apple silicon": ("darwin", "arm64", ["macosx_12_0_arm64"]),
    "macOS on Intel": ("darwin", "x86_64", ["macosx_12_0_x86_64"]),
}


def needed(system: str, machine: str) -> list[str]:
    """pip would judge the markers by this machine, whatever `--platform` says."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    texts = project["dependencies"] + project["optional-dependencies"]["cluster"]
    there = {"sys_platform": system, "platform_machine": machine}
    return [
        f"{each.name}{each.specifier}"
        for each in map(Requirement, texts)
        if not each.marker or each.marker.evaluate(there)
    ]


def main() -> int:
    failures = 0
    for name, (system, machine, platforms) in SYSTEMS.items():
        for python in ("3.11", "3.13"):
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-m", "pip", "download", "--only-binary", ":all:"]
                command += ["-c", str(ROOT / "constraints.txt"), "-d", folder]
                command += [f"--python-version={python}", *(f"--platform={p}" for p in platforms)]
                done = subprocess.run(command + needed(system, machine), capture_output=True)
                found = f"{len(list(Path(folder).iterdir()))} wheels"
            failures += bool(done.returncode)
            outcome = done.stderr.decode().splitlines()[-1] if done.returncode else found
            print(f"{name}, Python {python}: {outcome}", flush=True)
    return failures


if __name__ == "__main__":
    sys.exit(main())
