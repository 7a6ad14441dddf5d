"""Who a request is from, and who may use the admin's API."""

import hashlib
import hmac
from http import HTTPStatus
from urllib.parse import urlsplit

from aiohttp import web

from hub.bus import Bus
from hub.errors import Refusal
from hub.guard import Bucket, LruTable, NetworkSet, address_group, client_address, plain_host
from hub.web.admin_sessions import LASTS_S, Sessions

# Five wrong tokens at once, then one each five seconds, however many connections try.
_GUESS_EVERY_S, _GUESSES_AT_ONCE = 5, 5
_REMEMBERED_ADDRESSES = 4096


class Denied(Refusal):
    def __init__(self, status: HTTPStatus, reason: str, message: str) -> None:
        super().__init__(reason, message)
        self.status = status
        self.headers = {
            HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
            HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": str(_GUESS_EVERY_S)},
        }.get(status, {})


class Access:
    """The token is in a header that no browser adds by itself, so no other site can borrow it."""

    def __init__(
        self, bus: Bus, token: str, proxies: NetworkSet, sessions: Sessions | None
    ) -> None:
        self._bus = bus
        self._sessions = sessions
        self._digest = _digest(token)
        self._proxies = proxies
        self._guesses: LruTable[str, Bucket] = LruTable(
            _REMEMBERED_ADDRESSES, lambda: Bucket(1 / _GUESS_EVERY_S, _GUESSES_AT_ONCE)
        )

    def admit(self, request: web.Request) -> str:
        """Return the admin's address, or raise `Denied`."""
        address = address_of(request, self._proxies)
        try:
            self._check(request, self._guesses[address_group(address) or address])
        except Denied as denied:
            self._bus.journal.refused("admin", denied, address=address)
            raise
        return address

    async def new_session(self, request: web.Request) -> dict[str, object]:
        """Only for the token itself, or a session could be made to last for ever."""
        if not self._sessions or self._sessions.is_genuine(bearer_of(request) or ""):
            why = "a session is given only for the token, and not on a hub with --static"
            raise Denied(HTTPStatus.FORBIDDEN, "token", why)
        return {"pass": self._sessions.new(), "lasts_s": LASTS_S}

    def _check(self, request: web.Request, guesses: Bucket) -> None:
        check_origin(request)
        if (token := bearer_of(request)) is None:
            why = "this needs the admin token, as Authorization: Bearer TOKEN"
            raise Denied(HTTPStatus.UNAUTHORIZED, "token", why)
        # The right token waits too, or a guesser would know it when it came.
        if guesses.is_empty(now_ns := self._bus.clock.monotonic_ns()):
            why = f"too many wrong tokens from this address; wait {_GUESS_EVERY_S} s"
            raise Denied(HTTPStatus.TOO_MANY_REQUESTS, "guesses", why)
        if self._sessions and self._sessions.is_genuine(token):
            if self._sessions.is_signed_out(token):
                raise Denied(HTTPStatus.UNAUTHORIZED, "token", "you have signed out; sign in again")
            if self._sessions.has_ended(token):
                raise Denied(HTTPStatus.UNAUTHORIZED, "token", "an hour has passed; sign in again")
        elif not hmac.compare_digest(_digest(token), self._digest):
            guesses.take(now_ns)
            raise Denied(HTTPStatus.UNAUTHORIZED, "token", "that is not the admin token")


def address_of(request: web.Request, proxies: NetworkSet) -> str:
    hops = request.headers.getall("X-Forwarded-For", [])
    return client_address(plain_host(request.remote or ""), hops, proxies)


def bearer_of(request: web.Request) -> str | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


def check_origin(request: web.Request) -> None:
    if _is_from_another_site(request):
        raise Denied(HTTPStatus.FORBIDDEN, "origin", "another site's page may not use this")


def _is_from_another_site(request: web.Request) -> bool:
    """Browsers send the first header only over HTTPS. A proxy may spoil the other's comparison."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    try:
        origin = request.headers.get("Origin")
        return origin is not None and urlsplit(origin).netloc.lower() != request.host.lower()
    except ValueError:
        return True


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
