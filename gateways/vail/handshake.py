"""Reads what a request to `/chat` asks for."""

import re
from urllib.parse import parse_qs

from websockets.http11 import Request

from gateways.vail import codec
from gateways.vail.codec import Dialect
from gateways.vail.session import JoinRequest
from hub import LinkEnd
from hub.bus import DEFAULT_ROOM

# Vail's own pages take all that follows the # of one of our links for the room's name.
_OUR_LINK = re.compile(r"room=(?P<room>.+?)(?P<private>&private)?(&host=\w*)?", re.DOTALL)


def parse_query(query: str) -> dict[str, str]:
    return {name: values[0] for name, values in parse_qs(query).items()}


def read_join_request(request: Request, subprotocol: str, address: str) -> JoinRequest:
    query = parse_query(request.path.partition("?")[2])
    short = query.get("layout") == "short"
    detailed = query.get("detail") == "1" or codec.LINK_HEADER in request.headers
    if subprotocol == codec.JSON_CURRENT and query.get("state") == "1":
        dialect = Dialect.STATE
    elif subprotocol == codec.JSON_CURRENT and query.get("live") == "1":
        dialect = Dialect.LIVE
    elif subprotocol == codec.JSON_CURRENT:
        dialect = Dialect.DETAILED if detailed else Dialect.CURRENT
    elif subprotocol == codec.JSON_ORIGINAL:
        dialect = Dialect.ORIGINAL
    else:
        dialect = Dialect.SHORT if short else Dialect.BINARY
    room = query.get("repeater", DEFAULT_ROOM)
    our_link = None if dialect.has_detail else _OUR_LINK.fullmatch(room)
    return JoinRequest(
        our_link["room"] if our_link else room,
        dialect,
        address,
        sends_keepalives=subprotocol in (codec.JSON_CURRENT, codec.BINARY_CURRENT),
        short_binary=short,
        link=LinkEnd.from_tag("".join(request.headers.get_all(codec.LINK_HEADER))),
        private=bool(our_link and our_link["private"]),
    )
