"""`vailhub status`: show a hub's rooms and peers."""

import json
import re
import urllib.error
import urllib.request
from datetime import timedelta
from http.client import HTTPException
from typing import Any

from hub.command import Parser
from hub.errors import ConfigError, Disconnected, HubError, describe
from hub.guard import printable
from hub.net import is_this_machine, parse_url, reachable_host
from hub.pace import patient

_SCHEMES = {"http": "http", "https": "https", "ws": "http", "wss": "https"}
_LARGEST_BYTES = 16 * 1024 * 1024


def main(arguments: list[str]) -> None:
    parser = Parser("vailhub status", "Show a hub's public rooms and its peers.")
    parser.add_argument("url", metavar="URL", help="the hub's page, such as http://127.0.0.1:8080")
    text = parser.read(arguments).url
    url = parse_url(text if "://" in text else f"http://{text}")
    if url.scheme not in _SCHEMES:
        raise ConfigError("expected the address of the hub's page, such as http://127.0.0.1:8080")
    path = re.sub(r"/+(chat|api/status|index\.html)?/*$", "", url.path)
    host = url.hostname or ""
    server = url.netloc.replace(host, reachable_host(host))
    address = f"{_SCHEMES[url.scheme]}://{server}{path}/api/status"
    proxies = urllib.request.ProxyHandler({} if is_this_machine(host) else None)
    try:
        with urllib.request.build_opener(proxies).open(address, timeout=patient(10)) as response:
            lines = _describe(json.loads(response.read(_LARGEST_BYTES)))
    except (urllib.error.HTTPError, HTTPException, ValueError, KeyError, TypeError):
        raise HubError(f"{address} does not answer as a vailhub") from None
    except OSError as error:
        cause = getattr(error, "reason", None)
        why = describe(cause if isinstance(cause, OSError) else error)
        raise Disconnected(f"cannot reach {address}: {why}") from None
    print("\n".join(map(printable, lines)))


def _describe(status: dict[str, Any]) -> list[str]:
    up = timedelta(seconds=status["uptime_s"])
    gateways = ", ".join(status["gateways"])
    rooms = [[room["name"], room["member_count"], _names(room)] for room in status["rooms"]]
    peers = [
        [
            peer["name"],
            peer["protocol"],
            peer["state"],
            None if peer["round_trip_ms"] is None else f"{peer['round_trip_ms']:.1f} ms",
            peer["verification"],
            f"room {peer['room']}" if peer["room"] else " ".join(peer["features"]),
        ]
        for peer in status["peers"]
    ]
    return [
        f"{status['name']}: vailhub {status['version']}, up {up}, with {gateways}",
        *_about_certificate(status.get("certificate")),
        "",
        *(_table(["ROOM", "MEMBERS", "CALLSIGNS"], rooms) or ["No public room is in use."]),
        "",
        *(
            _table(["PEER", "PROTOCOL", "STATE", "ROUND TRIP", "VERIFIED", "CARRIES"], peers)
            or ["No peers or links."]
        ),
        *(line for peer in status["peers"] for line in _about_link(peer)),
    ]


def _about_certificate(certificate: dict[str, Any] | None) -> list[str]:
    if not certificate:
        return []
    ends, is_failing = (certificate["expires"] or "")[:10], certificate["failures"]
    if not ends:
        return ["It has no certificate yet." + " The admin's page says why." * bool(is_failing)]
    if is_failing:
        return [
            f"Its certificate ends on {ends}, and cannot be renewed. The admin's page says why."
        ]
    return [f"Its certificate lasts until {ends}."]


def _about_link(peer: dict[str, Any]) -> list[str]:
    """An older hub says none of this."""
    link, why = f"The link of room {peer['room']}", peer.get("why")
    rows = [[each["callsign"], each["state"], each["why"]] for each in peer.get("connections", ())]
    if rows:
        return ["", f"{link} carries:", *_table(["OPERATOR", "CONNECTION", "WHY"], rows)]
    return ["", f"{link} is {peer['state']}: {why}"] if why else []


def _names(room: dict[str, Any]) -> str:
    return ", ".join(member["callsign"] for member in room["members"] if member["callsign"])


def _table(heads: list[str], rows: list[list[Any]]) -> list[str]:
    cells = [heads, *([printable(str(cell or "-")) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells] if rows else []
