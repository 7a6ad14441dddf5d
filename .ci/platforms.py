"""Sets up other systems under build/platforms, each with this checkout installed in it.

They are made once, from Debian's and conda-forge's packages. tests/platforms runs the hub on them.
Name some to set up only those. The image needs root.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from wheels import ROOT, SYSTEMS, needed

HOME = ROOT.resolve() / "build/platforms"
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
CONSTRAINTS = ["-c", ROOT / "constraints.txt"]
CONDA = ["micromamba", "create", "--yes", "--quiet", "--override-channels", "-c", "conda-forge"]
BUILDAH = ["buildah", "--storage-driver=vfs", f"--root={HOME}/images", f"--runroot={HOME}/run"]
AUTHORITIES = "/etc/ssl/certs/ca-certificates.crt"


def run(*command: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))}\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout.strip()


def once(name: str, make: Callable[[Path], object]) -> Path:
    """What a run that was cut short has left is made again."""
    folder, mark = HOME / name, HOME / f"{name}.made"
    if not mark.exists():
        shutil.rmtree(folder, ignore_errors=True)
        make(folder)
        mark.touch()
    return folder


def install(wheel: Path, target: Path, system: str, python: str) -> None:
    kind, machine, platforms = SYSTEMS[system]
    there = [f"--python-version={python}", *(f"--platform={each}" for each in platforms)]
    pip = [*PIP, "install", "--upgrade", "--only-binary=:all:", "--target", target, *there]
    run(*pip, *CONSTRAINTS, *needed(kind, machine))
    run(*pip, "--no-deps", wheel)


def windows(wheel: Path) -> None:
    """From 3.12, Python's `platform` module asks WMI for something that Wine 8 lacks."""
    folder = once("windows", lambda to: run(*CONDA, "--platform=win-64", "-p", to, "python=3.11"))
    install(wheel, folder / "Lib/site-packages", "Windows", "3.11")


def pi(wheel: Path) -> None:
    def unpack(folder: Path) -> None:
        """With lists of its own, so that this machine's apt learns nothing of armhf."""
        for part in ("apt/lists/partial", "apt/archives/partial"):
            (folder / part).mkdir(parents=True)
        (folder / "apt/status").touch()
        options = ["APT::Architecture=armhf", "APT::Architectures=armhf", "Debug::NoLocking=1"]
        options += [f"Dir::State={folder}/apt", f"Dir::State::status={folder}/apt/status"]
        apt = ["apt-get", "-qq", *(f"-o{each}" for each in (*options, f"Dir::Cache={folder}/apt"))]
        run(*apt, "update")
        run(*apt, "install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
        for package in (folder / "apt/archives").glob("*.deb"):
            run("dpkg", "--extract", package, folder)

    folder = once("pi", unpack)
    python = (folder / "usr/bin/python3").resolve().name.removeprefix("python")
    install(wheel, folder / "usr/lib/python3/dist-packages", "armv7l", python)


def newest(wheel: Path) -> None:
    pip = [once("newest", lambda to: run(*CONDA, "-p", to, "python=3.15", "pip")) / "bin/pip", "-q"]
    run(*pip, "install", *CONSTRAINTS, f"{wheel}[https]")
    run(*pip, "install", "--force-reinstall", "--no-deps", wheel)


def image(_wheel: Path) -> None:
    """The Dockerfile, on Debian's Python in place of the base image, which need not be in reach."""

    def make_base(folder: Path) -> None:
        packages = "--include=python3-venv,python-is-python3,ca-certificates"
        run("debootstrap", "--variant=minbase", packages, "bookworm", folder)
        shutil.rmtree(folder / "var/cache/apt")
        shutil.copy(AUTHORITIES, folder / AUTHORITIES[1:])
        (folder / "etc/pip.conf").write_text(f"[global]\ncert = {AUTHORITIES}\n")
        container = run(*BUILDAH, "from", "scratch")
        run(*BUILDAH, "add", container, folder, "/")
        run(*BUILDAH, "config", "--env=PATH=/usr/sbin:/usr/bin", container)
        base = (ROOT / "Dockerfile").read_text().split()[1]
        run(*BUILDAH, "commit", "--rm", container, f"docker.io/library/{base}")

    once("base", make_base)
    build = ["--isolation=chroot", "--pull=never", "--format=docker", "--tag=vailhub"]
    run(*BUILDAH, "bud", *build, ROOT)
    run(*BUILDAH, "rm", "--all")
    container = run(*BUILDAH, "from", "--pull=never", "vailhub")
    (HOME / "image.json").write_text(run(*BUILDAH, "inspect", "--type=image", "vailhub"))
    (HOME / "image").unlink(missing_ok=True)
    (HOME / "image").symlink_to(run(*BUILDAH, "mount", container))


def main() -> None:
    steps = {step.__name__: step for step in (image, windows, pi, newest)}
    HOME.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        run(*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ROOT)
        (wheel,) = Path(folder).glob("*.whl")

        def set_up(name: str) -> str:
            began_s = time.monotonic()
            steps[name](wheel)
            return f"{name} is ready, after {time.monotonic() - began_s:.0f} s"

        for line in pool.map(set_up, sys.argv[1:] or steps):
            print(line, flush=True)


if __name__ == "__main__":
    main()
