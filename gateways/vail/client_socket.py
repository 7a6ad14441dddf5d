"""From a link that someone has copied, to an open WebSocket."""

import re
import socket
import struct
import sys
from contextlib import suppress
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import SplitResult, quote, unquote, urljoin

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidProxy, InvalidStatus, ProxyError
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from gateways.vail.handshake import parse_query
from hub import ConfigError, Disconnected
from hub.bus import DEFAULT_ROOM
from hub.net import connect_tcp, is_this_machine, parse_url

SCHEMES = {"ws": "ws", "wss": "wss", "http": "ws", "https": "wss"}

_PORTS = {"ws": 80, "wss": 443}
_MOST_REDIRECTS = 5


class RoomLink(NamedTuple):
    url: SplitResult
    """Of the WebSocket."""
    room: str
    private: bool
    host_key: str


def read_link(url: SplitResult) -> RoomLink:
    """Our page links to `#room=NAME`, and Vail's pages to `#NAME`."""
    path, query, private = url.path, url.query.replace(" ", "%20"), False
    if url.scheme in _PORTS:
        path = path if path.strip("/") else "/chat"
    elif not path.endswith("/chat"):
        path = re.sub(r"/*([^/]*\.html)?$", "", path, count=1) + "/chat"
    room = parse_query(query).get("repeater")
    if room is None:
        if url.fragment.startswith("room="):
            room = parse_query(url.fragment).get("room")
            private = "private" in url.fragment.split("&")
        else:
            room = unquote(url.fragment.partition("#")[0])
        room = room or DEFAULT_ROOM
        query = "&".join(filter(None, [f"repeater={quote(room, safe='')}", query]))
    socket_url = SplitResult(SCHEMES[url.scheme], url.netloc, quote(path, safe="/%"), query, "")
    host_key = parse_query(url.fragment).get("host", "") if url.fragment.startswith("room=") else ""
    return RoomLink(socket_url, room, private, host_key)


async def open_socket(url: SplitResult, **options: Any) -> tuple[ClientConnection, str]:
    """The connection, and the server's address. Through a proxy, that is not known."""
    for _ in range(_MOST_REDIRECTS):
        try:
            return await _open_directly_or_by_proxy(url, options)
        except InvalidStatus as error:
            response = error.response
            locations = response.headers.get_all("Location")
            if not (HTTPStatus.MULTIPLE_CHOICES <= response.status_code < 400 and locations):
                raise
            try:
                moved = parse_url(urljoin(url.geturl(), locations[0]))
            except (ConfigError, ValueError):
                raise error from None
            if SCHEMES.get(moved.scheme) not in (url.scheme, "wss"):
                raise Disconnected("the server redirects to somewhere less secure") from None
            url = moved._replace(scheme=SCHEMES[moved.scheme], fragment="")
    raise Disconnected("the server redirects in a circle")


def abort(connection: ClientConnection) -> None:
    """With a reset, so that what the system has yet to send is not sent later."""
    with suppress(OSError):
        linger = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        sock = connection.transport.get_extra_info("socket")
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
    connection.transport.abort()


class _Connect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """The library follows none with a socket of ours, nor to an https:// URL."""
        return exc


async def _open_directly_or_by_proxy(
    url: SplitResult, options: dict[str, Any]
) -> tuple[ClientConnection, str]:
    host, text = url.hostname or "", url.geturl()
    if is_this_machine(host) or not get_proxy(parse_uri(text)):
        sock = await connect_tcp(host, url.port or _PORTS[url.scheme])
        address = sock.getpeername()[0]
        return await _Connect(text, sock=sock, **options), address
    try:
        return await _Connect(text, **options), ""
    except (InvalidProxy, ValueError):  # Its message would show the proxy's password.
        raise Disconnected("the proxy in the environment is not a valid URL") from None
    except ImportError:
        raise Disconnected("a SOCKS proxy needs: pip install python-socks") from None
    except ProxyError as error:
        raise Disconnected(str(error)) from None
