"""The addresses under which a container's engine passes on everybody's traffic."""

import os
import sys
from contextlib import suppress
from functools import cache
from ipaddress import ip_address
from pathlib import Path

_DOCKER_DESKTOP = "192.168.65.1"


@cache
def shared_addresses() -> frozenset[str]:
    """Those of the container's gateways. A hub that is in no container has none."""
    marks = ("/.dockerenv", "/run/.containerenv")
    if not (os.environ.get("container") or any(map(os.path.exists, marks))):  # noqa: SIM112
        return frozenset()
    routes = _rows("/proc/net/route")[1:]
    if any(row[0] in ("docker0", "podman0") for row in routes):
        return frozenset()  # It is on the machine's own network, whose gateway is a real router.
    packed = [int(row[2], 16).to_bytes(4, sys.byteorder) for row in routes]
    packed += [bytes.fromhex(row[4]) for row in _rows("/proc/net/ipv6_route")]
    return frozenset([_DOCKER_DESKTOP, *(str(ip_address(each)) for each in packed if any(each))])


def _rows(path: str) -> list[list[str]]:
    with suppress(OSError):
        return [line.split() for line in Path(path).read_text().splitlines()]
    return []
