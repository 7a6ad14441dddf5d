"""Reads what a request to `/chat` asks for."""

from urllib.parse import parse_qs

from websockets.http11 import Request

from gateways.vail import codec
from gateways.vail.codec import Dialect
from gateways.vail.session import Arrival
from hub import LinkEnd
from hub.bus import DEFAULT_ROOM
from hub.guard import Network, is_within, parse_address, plain_host


def parse_query(query: str) -> dict[str, str]:
    return {name: values[0] for name, values in parse_qs(query).items()}


def read_arrival(request: Request, subprotocol: str, address: str) -> Arrival:
    query = parse_query(request.path.partition("?")[2])
    short = query.get("layout") == "short"
    detailed = query.get("detail") == "1" or codec.LINK_HEADER in request.headers
    if subprotocol == codec.JSON_CURRENT and query.get("live") == "1":
        dialect = Dialect.LIVE
    elif subprotocol == codec.JSON_CURRENT:
        dialect = Dialect.DETAILED if detailed else Dialect.CURRENT
    elif subprotocol == codec.JSON_ORIGINAL:
        dialect = Dialect.ORIGINAL
    else:
        dialect = Dialect.SHORT if short else Dialect.BINARY
    return Arrival(
        query.get("repeater", DEFAULT_ROOM),
        dialect,
        address,
        sends_keepalives=subprotocol in (codec.JSON_CURRENT, codec.BINARY_CURRENT),
        short_binary=short,
        link=LinkEnd.from_tag("".join(request.headers.get_all(codec.LINK_HEADER))),
    )


def client_address(request: Request, peer: str, proxies: tuple[Network, ...]) -> str:
    """The last hop that is not one of our proxies. Anything before it may be made up."""
    hops = ",".join(request.headers.get_all("X-Forwarded-For")).split(",")
    while hops and is_within(peer, proxies):
        hop = hops.pop().strip()
        if hop.count(":") == 1 or hop.startswith("["):  # Some proxies add the port.
            hop = hop[1:].partition("]")[0] if hop.startswith("[") else hop.partition(":")[0]
        address = parse_address(hop)
        if address is None:
            break
        peer = plain_host(str(address))
    return peer
