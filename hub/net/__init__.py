"""Sockets: listening, TLS, and what a client that dials a server must supply."""

from hub.net.backoff import Backoff
from hub.net.client import (
    Client,
    Dial,
    Heard,
    HeardChat,
    HeardKeying,
    HeardRoster,
    Operator,
    parse_url,
)
from hub.net.handshakes import Handshakes, peer_host
from hub.net.listen import bind
from hub.net.peer_status import PeerStatus
from hub.net.tls import tls_context
from hub.net.udp import Sender, UdpPort
from hub.net.udp_client import UdpClient

__all__ = [
    "Backoff",
    "Client",
    "Dial",
    "Handshakes",
    "Heard",
    "HeardChat",
    "HeardKeying",
    "HeardRoster",
    "Operator",
    "PeerStatus",
    "Sender",
    "UdpClient",
    "UdpPort",
    "bind",
    "parse_url",
    "peer_host",
    "tls_context",
]
