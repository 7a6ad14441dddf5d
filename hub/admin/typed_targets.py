"""An address or a callsign, as an admin types it."""

import re

from hub.errors import ConfigError
from hub.guard import parse_networks, plain_callsign

_WILD = re.compile(r"((?:\d{1,3}\.){1,3})[*x](?:\.[*x]){0,2}", re.IGNORECASE)
_WITH_PORT = re.compile(r"([\d.]+):\d{1,5}|\[([^\]]+)\](?::\d{1,5})?")
_LIKE_AN_ADDRESS = re.compile(r"\d+\.[\d*x]+\.|[\da-f]*:[\da-f]*:|://", re.IGNORECASE)


def read_address(text: str) -> str:
    """192.0.2.* is the network 192.0.2.0/24, and a port is left off."""
    if wild := _WILD.fullmatch(text := text.strip()):
        parts = wild[1].split(".")[:-1]
        text = f"{'.'.join([*parts, '0', '0', '0'][:4])}/{8 * len(parts)}"
    elif with_port := _WITH_PORT.fullmatch(text):
        text = with_port[1] or with_port[2]
    try:
        parse_networks([text])
    except ValueError:
        raise ConfigError(
            f"{text[:60]!r} is not an address or a network, such as 192.0.2.9 or 192.0.2.0/24"
        ) from None
    return text


def read_callsign(text: str) -> str:
    """Refuses what was plainly meant to cover more than a callsign of just that spelling."""
    if _LIKE_AN_ADDRESS.search(text := text.strip()):
        raise ConfigError("that looks like an address, so give it as one, such as 192.0.2.0/24")
    if "*" in text or not plain_callsign(text):
        raise ConfigError("give the whole callsign; a * does not stand for other letters")
    return text
