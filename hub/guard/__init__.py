"""What keeps one sender from harming the rest: limits, rates, bans and safe text."""

from hub.guard.addresses import (
    NetworkSet,
    address_group,
    client_address,
    host_port,
    is_loopback,
    parse_address,
    parse_networks,
    plain_host,
)
from hub.guard.admin_action import AdminAction
from hub.guard.bans import Bans
from hub.guard.caches import CachedView, LruTable
from hub.guard.callsigns import plain_callsign
from hub.guard.limits import Limits
from hub.guard.rates import Bucket
from hub.guard.shared_addresses import shared_addresses
from hub.guard.text import printable

__all__ = [
    "AdminAction",
    "Bans",
    "Bucket",
    "CachedView",
    "Limits",
    "LruTable",
    "NetworkSet",
    "address_group",
    "client_address",
    "host_port",
    "is_loopback",
    "parse_address",
    "parse_networks",
    "plain_callsign",
    "plain_host",
    "printable",
    "shared_addresses",
]
