"""Network addresses, as limits and bans see them."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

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


def household(host: str) -> str | None:
    """Who a limit per address is charged to. None for this machine, which is exempt.

    One IPv6 customer holds a whole /64, and can send from any address in it.
    """
    if host in ("127.0.0.1", "::1"):
        return None
    return str(ip_network((host, 64), strict=False)) if ":" in host else host


def parse_networks(texts: Iterable[str]) -> tuple[Network, ...]:
    return tuple(ip_network(plain_host(text.strip()), strict=False) for text in texts)


def is_within(host: str, networks: tuple[Network, ...]) -> bool:
    address = parse_address(host) if networks else None
    return address is not None and any(address in network for network in networks)


def host_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
