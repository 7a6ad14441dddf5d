"""One virtual machine for all these tests, which run in order. It has no network."""

import base64
import json
import select
import subprocess
import time

import pytest

from tests.support.manual import commands_under
from tests.vm.disk import HOME, PROJECT, make_disk

# The emulator is some 25 times slower than the PC that it runs on.
_LONGEST_STEP_S = 1800


class Machine:
    def __init__(self, kernel, initrd, disk):
        options = f"""
            -accel tcg -nic none -cpu Nehalem -smp 2 -m 3G -display none -monitor none -no-reboot
            -serial file:{HOME}/console.log -serial stdio -device virtio-rng-pci
            -kernel {kernel} -initrd {initrd} -drive file={disk},format=raw,if=virtio,cache=unsafe
        """
        self._qemu = subprocess.Popen(
            ["qemu-system-x86_64", *options.split(), "-append", "root=/dev/vda rw console=ttyS0"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )

    def wait_for_boot(self):
        assert b"ready" in self._answer()

    def attempt(self, script):
        """As root, in the project's folder. Returns the status, and all that it printed."""
        began_s = time.monotonic()
        self._qemu.stdin.write(base64.b64encode(f"cd {PROJECT}\n{script}".encode()) + b"\n")
        self._qemu.stdin.flush()
        status, _, output = self._answer().partition(b" ")
        output = base64.b64decode(output).decode(errors="replace")
        print(f"\n$ {script.strip()}\n{output[-1500:]}[{time.monotonic() - began_s:.0f} s]")
        return int(status), output

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, output
        return output

    def follow(self, page, heading):
        """Do as the manual says."""
        return self.run(commands_under(page, heading))

    def wait_for(self, condition):
        self.run(f"until {condition}; do [ $SECONDS -lt 600 ]; sleep 2; done")

    def fetch(self, url, method="GET", secret="", **fields):
        """The status, and the body: as JSON if it is that."""
        body = f"-d '{json.dumps(fields)}'" * bool(fields)
        options = f"-X {method} -H 'Authorization: Bearer {secret}' -w '\\n%{{http_code}}'"
        text, _, status = self.run(f"curl -sSk {options} {body} {url}").rpartition("\n")
        try:
            return int(status), json.loads(text)
        except ValueError:
            return int(status), text

    def switch_off(self):
        self._qemu.kill()
        self._qemu.communicate()

    def _answer(self):
        assert select.select([self._qemu.stdout], [], [], _LONGEST_STEP_S)[0], "no answer"
        line = self._qemu.stdout.readline()
        assert line, f"it has stopped; see {HOME}/console.log"
        return line


@pytest.fixture(scope="session")
def machine():
    """What the manual has apt-get install is on the disk already."""
    install = commands_under("owners/public-hub.md", "1. Install").replace("sudo ", "")
    machine = Machine(*make_disk(install + commands_under("owners/docker.md", "Install Docker")))
    try:
        machine.wait_for_boot()
        yield machine
    finally:
        machine.switch_off()
