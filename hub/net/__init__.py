"""Sockets: listening, TLS, and what a client that dials a server must supply."""

from hub.net.accept import accept_connections
from hub.net.backoff import Backoff
from hub.net.client import (
    Client,
    Dial,
    Heard,
    HeardCancel,
    HeardChat,
    HeardKeyDown,
    HeardKeying,
    HeardLateness,
    HeardLive,
    HeardRoster,
    Operator,
    parse_url,
)
from hub.net.connect import connect_tcp, is_this_machine, reachable_host, resolve
from hub.net.handshakes import Handshakes, peer_host
from hub.net.invitation import Invitation
from hub.net.listen import bind, every_address
from hub.net.liveness import Liveness
from hub.net.operator_connections import MOST_CONNECTIONS, OperatorConnections
from hub.net.peer_status import PeerStatus
from hub.net.tls import RenewableContext
from hub.net.udp import Sender, SenderGroup, UdpPort
from hub.net.udp_client import UdpClient

__all__ = [
    "MOST_CONNECTIONS",
    "Backoff",
    "Client",
    "Dial",
    "Handshakes",
    "Heard",
    "HeardCancel",
    "HeardChat",
    "HeardKeyDown",
    "HeardKeying",
    "HeardLateness",
    "HeardLive",
    "HeardRoster",
    "Invitation",
    "Liveness",
    "Operator",
    "OperatorConnections",
    "PeerStatus",
    "RenewableContext",
    "Sender",
    "SenderGroup",
    "UdpClient",
    "UdpPort",
    "accept_connections",
    "bind",
    "connect_tcp",
    "every_address",
    "is_this_machine",
    "parse_url",
    "peer_host",
    "reachable_host",
    "resolve",
]
