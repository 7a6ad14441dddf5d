"""Network addresses, as limits and bans see them."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from hub.guard.shared_addresses import shared_addresses

Network = IPv4Network | IPv6Network


def plain_host(host: str) -> str:
    """A socket's host without the prefix that a dual-stack socket puts on IPv4, or a zone."""
    if host.startswith("::ffff:") and "." in host:
        return host[7:]
    return host.partition("%")[0]


def parse_address(host: str) -> IPv4Address | IPv6Address | None:
    try:
        return ip_address(plain_host(host))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = parse_address(host)
    return address.is_loopback if address else host == "localhost"


def address_group(host: str) -> str | None:
    """What a limit per address counts by. None for this machine and for Docker, which are exempt.

    One IPv6 customer holds a whole /64, and can send from any address in it.
    """
    if host in ("127.0.0.1", "::1") or host in shared_addresses():
        return None
    return str(ip_network((host, 64), strict=False)) if ":" in host else host


def parse_networks(texts: Iterable[str]) -> tuple[Network, ...]:
    return tuple(ip_network(plain_host(text.strip()), strict=False) for text in texts)


class NetworkSet:
    """Looking a host up costs the same however many networks there are: every datagram pays it."""

    def __init__(self, networks: Iterable[Network] = ()) -> None:
        self._by_mask: dict[tuple[int, int], set[int]] = {}
        for network in networks:
            starts = self._by_mask.setdefault((network.version, int(network.netmask)), set())
            starts.add(int(network.network_address))

    def __contains__(self, host: str) -> bool:
        address = parse_address(host) if self._by_mask else None
        return address is not None and any(
            version == address.version and int(address) & mask in starts
            for (version, mask), starts in self._by_mask.items()
        )


def client_address(peer: str, forwarded_for: Iterable[str], proxies: NetworkSet) -> str:
    """The last hop that is not one of our proxies. Anything before it may be made up."""
    hops = ",".join(forwarded_for).split(",")
    while hops and peer in proxies:
        hop = hops.pop().strip()
        if hop.count(":") == 1 or hop.startswith("["):  # Some proxies add the port.
            hop = hop[1:].partition("]")[0] if hop.startswith("[") else hop.partition(":")[0]
        address = parse_address(hop)
        if address is None:
            break
        peer = plain_host(str(address))
    return peer


def host_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
