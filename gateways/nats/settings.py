"""The `[nats]` table. The server's URL is the hub's `cluster` setting."""

import re
from dataclasses import dataclass
from pathlib import Path

from hub import setting


@dataclass(frozen=True, slots=True)
class NatsSettings:
    subject: str = setting("vailhub", "the first word of every subject; one for each cluster")
    user: str = setting("", "the NATS user")
    password: str = setting("", "its password", secret=True)
    token: str = setting("", "a token, instead of a user", secret=True)
    ping_s: float = setting(1, "ping so often, and give up after five times that", least=0.1)
    tls: bool = setting(False, "insist on TLS; any of the files below does too")
    tls_ca: Path | None = setting(None, "who must have signed the server's certificate")
    tls_cert: Path | None = setting(None, "the client certificate to show")
    tls_key: Path | None = setting(None, "its private key")

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]+(\.[\w-]+)*", self.subject, re.ASCII):
            raise ValueError("subject: expected letters, figures, - and _, with dots between words")
        if bool(self.user) != bool(self.password):
            raise ValueError("user and password go together")
