"""Makes a disk with Debian 12 and this checkout on it. All of this runs outside the emulator."""

import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

from tests.support.process import ROOT

HOME = ROOT.resolve() / "build/vm"
PROJECT = "/root/vailhub"
_PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
_SYSTEM = "linux-image-cloud-amd64,systemd-sysv,udev,dbus,apparmor,sudo,git,iproute2,procps,curl"
_NAMED_BY_THE_MANUAL = "python3-venv,docker.io,docker-compose"

# Reads a script from each line of the second serial port, and answers with its status and output.
_AGENT = """\
#!/bin/bash
exec <>/dev/ttyS1 >&0
stty raw -echo
echo ready
while read -r line; do
  base64 -d <<<"$line" >/run/step
  HOME=/root bash -e /run/step </dev/null >/run/step.out 2>&1
  echo "$? $(tail -c 20000 /run/step.out | base64 -w0)"
done
"""
_AGENT_UNIT = """\
[Unit]
After=docker.service
[Service]
ExecStart=/usr/local/bin/agent
"""


def run(*command, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **more)
    assert done.returncode == 0, f"{command}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout


def debian(name, packages):
    """It is made once. What a run that was cut short has left is made again."""
    folder, mark = HOME / name, HOME / f"{name}.packages"
    if not mark.exists() or mark.read_text() != packages:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        run("debootstrap", "--variant=minbase", f"--include={packages}", "bookworm", folder)
        for unwanted in ("var/cache/apt/archives", "usr/share/doc", "usr/share/locale"):
            shutil.rmtree(folder / unwanted)
        (folder / "var/cache/apt/archives/partial").mkdir(parents=True)
        mark.write_text(packages)
    return folder


def roots():
    """The machine's own, and the one that stands in for the image's base."""
    with ThreadPoolExecutor() as pool:
        machine = pool.submit(debian, "machine", f"{_SYSTEM},{_NAMED_BY_THE_MANUAL}")
        base = pool.submit(debian, "base", "python3-venv,python-is-python3,ca-certificates")
    return machine.result(), base.result()


def make_disk(install_script):
    """Returns the kernel, its initrd and the disk. The script runs in the project's folder."""
    machine, base = roots()
    root, disk = HOME / "root", HOME / "disk.img"
    shutil.rmtree(root, ignore_errors=True)
    run("cp", "-a", machine, root)
    _download_wheels(root / "wheels")
    for each in (root, base):
        (each / "etc/pip.conf").write_text("[global]\nno-index = yes\nfind-links = /wheels\n")
    run("tar", "-cf", root / "base.tar", "-C", base, ".", "-C", root, "wheels")
    _copy_project(root)
    _add_agent(root)
    (root / "etc/hostname").write_text("shack\n")
    (root / "etc/hosts").write_text("127.0.0.1 localhost shack\n")
    (root / "etc/resolv.conf").write_text("")
    inside = ["unshare", "-n", "chroot", root, "env", "-i", "PATH=/usr/sbin:/usr/bin"]
    run(*inside, "sh", "-ec", f"cd {PROJECT}\n{install_script}")
    disk.unlink(missing_ok=True)
    run("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "8G")
    return next(machine.glob("boot/vmlinuz-*")), next(machine.glob("boot/initrd.img-*")), disk


def _download_wheels(folder):
    with tempfile.TemporaryDirectory() as built:
        run(*_PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", built, ROOT)
        wanted = [f"--find-links={built}", "--python-version=3.11", "--only-binary=:all:"]
        (wheel,) = run("find", built, "-name", "*.whl").split()
        wanted += ["-c", ROOT / "constraints.txt", f"{wheel}[https,cluster]", "hatchling"]
        run(*_PIP, "download", "--dest", folder, *wanted)
    next(folder.glob("vailhub-*")).unlink()


def _copy_project(root):
    """As a clone, so that `git pull` has somewhere to pull from."""
    upstream = root / "srv/vailhub"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in filter(None, listed.split("\0")):
        if (ROOT / name).is_file():
            (upstream / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, upstream / name)
    script = f"""
        cd /srv/vailhub && git init -q && git add -A
        git config user.name test && git config user.email test@hub.example
        git commit -qm first && git clone -q /srv/vailhub {PROJECT}
    """
    run("chroot", root, "sh", "-ec", script)


def _add_agent(root):
    (agent := root / "usr/local/bin/agent").write_text(_AGENT)
    agent.chmod(0o755)
    units = root / "etc/systemd/system"
    (units / "agent.service").write_text(_AGENT_UNIT)
    (units / "multi-user.target.wants/agent.service").symlink_to("../agent.service")
