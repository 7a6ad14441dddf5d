"""Posts a notice to Discord, Slack or ntfy. The URL is a secret, so no error repeats it."""

import base64
import re
import unicodedata
from typing import Any
from urllib.parse import quote, unquote_to_bytes, urlsplit

import aiohttp

from hub.admin import Arrival, NoticeSettings
from hub.bus import Bus
from hub.errors import describe
from hub.guard import printable
from hub.net import is_this_machine
from hub.pace import patient

_TIMEOUT_S = 10
_FORMATS = {"discord.com": "discord", "discordapp.com": "discord", "slack.com": "slack"}
_SUPPRESS_EMBEDS = 1 << 2
_TO_FULL_WIDTH = 0xFEE0
# What any of the three would make a mention, a link, an emoji or a style of.
_MARKUP = re.compile(r"[@#<>&`*_~|\\\[\]:]|\.(?=[^\s\d])|(?<=\d\.\d)\.|^-")


class Webhook:
    def __init__(self, bus: Bus, settings: NoticeSettings) -> None:
        self._bus = bus
        url, self._page = urlsplit(settings.url.strip()), settings.page.strip()
        login, _, server = url.netloc.rpartition("@")
        self._url, self._host = url._replace(netloc=server).geturl(), url.hostname or ""
        self._headers: dict[str, str] = {}
        if login:  # aiohttp would send it in Latin-1, and ntfy reads UTF-8.
            user, _, password = login.partition(":")
            encoded = base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
            self._headers["Authorization"] = f"Basic {encoded}"
        self._format = settings.format or _FORMATS.get(".".join(self._host.split(".")[-2:]), "ntfy")

    async def post(self, news: Arrival | str) -> None:
        """A sentence is sent as it stands, so it must hold nothing that a stranger wrote."""
        timeout = aiohttp.ClientTimeout(patient(_TIMEOUT_S))
        try:
            async with (
                aiohttp.ClientSession(
                    timeout=timeout,
                    headers=self._headers,
                    trust_env=not is_this_machine(self._host),
                ) as session,
                session.post(self._url, allow_redirects=False, **self.request(news)) as answer,
            ):
                why = "" if answer.status < 300 else f"the webhook answered {answer.status}"
        except aiohttp.ClientConnectorCertificateError as error:
            why = describe(error.certificate_error)
        except aiohttp.ClientConnectorError as error:
            why = describe(error.os_error)
        except (aiohttp.ClientError, OSError, ValueError) as error:
            why = "no answer" if isinstance(error, TimeoutError) else type(error).__name__
        callsign, room = ("", "") if isinstance(news, str) else news
        if why:
            self._bus.journal.warn("notice not sent", room=room, why=why)
        else:
            self._bus.journal.info("notice sent", room=room, callsign=callsign)

    def request(self, news: Arrival | str) -> dict[str, Any]:
        if isinstance(news, str):
            text, path = news, "admin"
        else:
            who, where = _as_text(news.callsign) or "Someone", _as_text(news.room)
            text = f"{who} has come to {where} on {_as_text(self._bus.name)}."
            path = f"#room={quote(news.room, safe='')}"
        link = self._page and f"{self._page.rstrip('/')}/{path}"
        if self._format == "ntfy":
            return {
                "data": text,
                "headers": {"Title": "vailhub"} | ({"Click": link} if link else {}),
            }
        text = f"{text} {link}".strip()
        if self._format == "slack":
            return {"json": {"text": text, "mrkdwn": False, "unfurl_links": False}}
        mentions: dict[str, list[str]] = {"parse": []}
        return {"json": {"content": text, "allowed_mentions": mentions, "flags": _SUPPRESS_EMBEDS}}


def _as_text(name: str) -> str:
    """Full-width characters read the same, and mean nothing to any of the three."""
    name = printable(unicodedata.normalize("NFKC", name.strip())[:128])
    return _MARKUP.sub(lambda found: chr(ord(found[0]) + _TO_FULL_WIDTH), name)
