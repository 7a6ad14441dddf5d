"""The addresses under which a container's engine passes on everybody's traffic."""

import os
import platform
import sys
from contextlib import suppress
from functools import cache
from ipaddress import ip_address, ip_network
from pathlib import Path

_DOCKER_DESKTOP = "192.168.65.1"
# Where engines make their networks.
_POOLS = tuple(map(ip_network, ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7")))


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
    gateways = {str(at) for at in map(ip_address, packed) if any(at in pool for pool in _POOLS)}
    is_desktop = any(name in platform.release() for name in ("linuxkit", "microsoft"))
    return frozenset(gateways | ({_DOCKER_DESKTOP} if is_desktop else set()))


def _rows(path: str) -> list[list[str]]:
    with suppress(OSError):
        return [line.split() for line in Path(path).read_text().splitlines()]
    return []
