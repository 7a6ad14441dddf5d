"""Sees that the hub has a certificate for its name, from the first start on."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from hub.bus import Bus
from hub.errors import ConfigError, HubError, describe
from hub.https.failure import Failure, Retry
from hub.https.settings import AcmeSettings
from hub.net import Backoff, RenewableContext, parse_url
from hub.parts import Part
from hub.rhythm import SECOND
from hub.threads import Worker

if TYPE_CHECKING:
    from hub.https.files import Validity

_LOOKS_EVERY_S = 1
_SHORTEST_ASKED_S, _LONGEST_ASKED_S = 1, 7 * 86_400
# An authority is often away for some minutes, and the club need not hear of that.
_TELLS_AFTER_NS, _TELLS_EVERY_NS = 3600 * SECOND, 86_400 * SECOND


class CertificateKeeper(Part):
    context: RenewableContext
    """Once it has started."""

    def __init__(
        self,
        bus: Bus,
        domain: str,
        settings: AcmeSettings,
        data: Path,
        tell: Callable[[str], object] | None = None,
    ) -> None:
        """`tell` sends the owner a notice."""
        try:
            from hub.https.authority import fetch_certificate
            from hub.https.files import CertificateFiles
        except ImportError:
            raise ConfigError(
                "--domain needs one more library; in vailhub's folder, run: pip install '.[https]'"
            ) from None
        self.domain, self.settings = domain, settings
        self.port = 443
        """Where the hub serves HTTPS."""
        self.answers: dict[str, str] = {}
        self.trouble = ""
        self.failures = 0
        """How many attempts have failed since the last that did not."""
        self._tell, self._tells_next_ns = tell, 0
        self._bus, self._fetch_certificate = bus, fetch_certificate
        # A certificate from a test authority must not pass for one from the real one.
        authority = (parse_url(settings.directory).hostname or "").replace(":", "-")
        self._files = CertificateFiles(data / "https" / authority, domain)
        self._validity: Validity | None = None
        self._terms = ""

    @property
    def url(self) -> str:
        return f"https://{self.domain}{'' if self.port == 443 else f':{self.port}'}/"

    @property
    def expires(self) -> str | None:
        return self._validity and _time(self._validity.end_ns)

    @property
    def expires_ns(self) -> int | None:
        return self._validity and self._validity.end_ns

    def tick(self) -> None:
        now_ns = self._bus.clock.monotonic_ns()
        if self._tell and self.failures and now_ns >= self._tells_next_ns:
            self._tells_next_ns = now_ns + _TELLS_EVERY_NS
            ends = (
                self.expires and f"cannot renew its certificate, which ends on {self.expires[:10]}"
            )
            trouble = ends or "cannot get a certificate"
            self._tell(f"The hub at {self.domain} {trouble}. The admin's page says why.")

    async def start(self) -> None:
        self._worker = Worker("certificate")
        try:
            await self._worker.run(self._load)
        except OSError as error:
            raise HubError(f"cannot use {self._files.certificate}: {describe(error)}") from None

    async def run(self, listen: Callable[[], Awaitable[object]]) -> None:
        """`listen` opens the port on which the authority checks the name."""
        await self._until_done(partial(self._listen, listen))
        while True:
            while self._validity and self._bus.clock.now_ns() < self._validity.renewal_ns:
                await asyncio.sleep(_LOOKS_EVERY_S)
            await self._until_done(self._renew)

    def _load(self) -> None:
        if validity := self._files.validity():
            with suppress(ConfigError):  # Its key is damaged, so a new one is fetched.
                self.context = RenewableContext(True, self._files.certificate, None, None)
                self._validity = validity
                return
        self._files.save_stand_in()
        self.context = RenewableContext(True, self._files.certificate, None, None)

    async def _until_done(self, attempt: Callable[[], Awaitable[None]]) -> None:
        clock, backoffs = self._bus.clock, dict[Retry, Backoff]()
        while True:
            try:
                await attempt()
                self.trouble, self.failures = "", 0
                return
            except Failure as error:
                failure = error
            except Exception as error:
                self._bus.journal.fault("certificate", error)
                failure = Failure("an internal error, which the log describes", Retry.MUCH_LATER)
            first_s, longest_s = failure.retry.value
            backoff = backoffs.setdefault(failure.retry, Backoff(first_s, longest_s / first_s))
            self.trouble, wait_s = str(failure), backoff.next_s()
            if failure.asked_wait_s is not None:
                wait_s = min(max(failure.asked_wait_s, _SHORTEST_ASKED_S), _LONGEST_ASKED_S)
            if not self.failures:
                self._tells_next_ns = clock.monotonic_ns() + _TELLS_AFTER_NS
            self.failures += 1
            self._bus.journal.warn("no new certificate", why=self.trouble, wait_s=round(wait_s))
            due_ns = clock.monotonic_ns() + wait_s * SECOND
            while clock.monotonic_ns() < due_ns:
                await asyncio.sleep(_LOOKS_EVERY_S)

    async def _listen(self, listen: Callable[[], Awaitable[object]]) -> None:
        try:
            await listen()
        except HubError as error:
            raise Failure(f"the authority needs port 80, and the hub {error}", Retry.SOON) from None

    async def _renew(self) -> None:
        loop = asyncio.get_running_loop()
        validity = await self._worker.run(
            lambda: self._fetch(lambda terms: loop.call_soon_threadsafe(self._tell_terms, terms))
        )
        self._validity = validity
        self._bus.journal.info("certificate obtained", name=self.domain, expires=self.expires)
        if self._bus.clock.now_ns() >= validity.renewal_ns:  # Or it would ask without end.
            raise Failure("this computer's clock is far ahead; set it", Retry.MUCH_LATER)

    def _fetch(self, tell_terms: Callable[[str], object]) -> "Validity":
        files = self._files
        try:
            key = files.account_key()
            files.save(
                self._fetch_certificate(self.settings, self.domain, key, self.answers, tell_terms)
            )
            self.context.renew()
            validity = files.validity()
        except OSError as error:
            why = f"cannot write in {files.certificate.parent}: {describe(error)}"
            raise Failure(why, Retry.MUCH_LATER) from None
        assert validity
        return validity

    def _tell_terms(self, terms: str) -> None:
        if terms != self._terms:
            self._terms, authority = terms, self.settings.authority
            self._bus.journal.info("accepting the terms", authority=authority, terms=terms[:300])


def _time(time_ns: int) -> str:
    return datetime.fromtimestamp(time_ns // SECOND, UTC).isoformat()
