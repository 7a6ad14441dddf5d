"""The `[acme]` table, and the name that a certificate is for."""

import re
from dataclasses import dataclass

from hub.net import parse_url
from hub.settings import setting

LETS_ENCRYPT = "https://acme-v02.api.letsencrypt.org/directory"
_LABEL = r"[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
_DOMAIN = re.compile(rf"(?=.{{,253}}$)(?:{_LABEL}\.)+(?![0-9]+$){_LABEL}")


@dataclass(frozen=True, slots=True)
class AcmeSettings:
    directory: str = setting(LETS_ENCRYPT, "the certificate authority's ACME directory")
    http_port: int = setting(80, "the port on which it checks the name", most=65535)
    email: str = setting("", "an address that the authority may write to")

    def __post_init__(self) -> None:
        if parse_url(self.directory).scheme != "https":
            raise ValueError("directory must start with https://")
        if self.email and not re.fullmatch(r"[^@\s,]+@[^@\s,]+\.[^@\s,]+", self.email):
            raise ValueError(f"email: {self.email!r} is not an address")

    @property
    def authority(self) -> str:
        host = parse_url(self.directory).hostname or ""
        return "Let's Encrypt" if self.directory == LETS_ENCRYPT else host


def plain_domain(text: str) -> str:
    """As a certificate has it. People paste the whole address of the page."""
    name = re.sub(r"^https?://|\.?/?$", "", text.strip().lower())
    try:
        name = name.encode("idna").decode()
    except UnicodeError:
        name = ""
    if not _DOMAIN.fullmatch(name):
        raise ValueError(f"domain: expected a name such as hub.example.org, not {text!r}")
    return name
