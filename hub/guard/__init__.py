"""What keeps one sender from harming the rest: limits, rates, bans and safe text."""

from hub.guard.addresses import (
    NetworkSet,
    client_address,
    host_port,
    household,
    is_loopback,
    parse_address,
    parse_networks,
    plain_host,
)
from hub.guard.bans import Bans
from hub.guard.caches import LruTable, ThrottledView
from hub.guard.limits import Limits
from hub.guard.order import Order
from hub.guard.rates import Bucket
from hub.guard.text import printable

__all__ = [
    "Bans",
    "Bucket",
    "Limits",
    "LruTable",
    "NetworkSet",
    "Order",
    "ThrottledView",
    "client_address",
    "host_port",
    "household",
    "is_loopback",
    "parse_address",
    "parse_networks",
    "plain_host",
    "printable",
]
