"""TLS contexts, from the files that a config names. They follow those files as they are renewed."""

import ssl
from pathlib import Path
from typing import Any, Self

from hub.errors import ConfigError, describe


class RenewableContext(ssl.SSLContext):
    """A listener holds on to its context, so this one hands each connection to the latest.

    Loading a new certificate into a context that is in use would spoil it if the key did not match.
    """

    def __new__(cls, server: bool, *_files: Path | None) -> Self:
        return super().__new__(cls, ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)

    def __init__(self, server: bool, cert: Path | None, key: Path | None, ca: Path | None) -> None:
        """Without `ca`, a client trusts the system's authorities, and a server asks for nothing."""
        self._server, self._files = server, (cert, key, ca)
        self._loaded = self._seen = self._read()
        self._latest = self._load()

    @property
    def names(self) -> str:
        return ", ".join(str(path) for path in self._files if path)

    def renew(self) -> bool:
        """True if the files had changed. It waits for the disk, and may run in any thread.

        Files that will not do raise `ConfigError`, once, when they have stopped changing: a
        certificate and its key are not written in the same moment.
        """
        before, self._seen = self._seen, self._read()
        if self._seen == self._loaded:
            return False
        try:
            self._latest = self._load()
        except ConfigError:
            if self._seen != before:
                return False
            self._loaded = self._seen
            raise
        self._loaded = self._seen
        return True

    def wrap_bio(self, *arguments: Any, **named: Any) -> ssl.SSLObject:
        return self._latest.wrap_bio(*arguments, **named)

    def _read(self) -> list[bytes | None]:
        def contents(path: Path) -> bytes | None:
            try:
                return path.read_bytes()
            except OSError:
                return None

        return [contents(path) for path in self._files if path]

    def _load(self) -> ssl.SSLContext:
        context, (cert, key, ca) = ssl.SSLContext(self.protocol), self._files
        for path in filter(None, self._files):
            try:
                path.open("rb").close()
            except OSError as error:
                raise ConfigError(f"cannot read {path}: {describe(error)}") from None
        if key and not cert:
            raise ConfigError(f"the key {key} needs a certificate beside it")
        try:
            if cert:
                # An empty password fails at once, where none would wait at a prompt.
                context.load_cert_chain(cert, key, password="")
            if ca:
                context.load_verify_locations(ca)
            elif not self._server:
                context.load_default_certs()
        except OSError as error:
            raise ConfigError(f"cannot use {self.names}: {describe(error)}") from None
        if ca and self._server:  # Optional even if required: then the refusal can say why.
            context.verify_mode = ssl.CERT_OPTIONAL
        return context
