"""Why no certificate came, in words for the hub's owner."""

from enum import Enum

from hub.errors import HubError


class Retry(Enum):
    """The first wait in seconds, and the longest. Authorities count the attempts that they fail."""

    SOON = (5, 1800)
    LATER = (120, 6 * 3600)
    MUCH_LATER = (3600, 24 * 3600)


class Failure(HubError):
    def __init__(self, why: str, retry: Retry) -> None:
        super().__init__(why)
        self.retry = retry
        self.asked_wait_s: float | None = None
        """If the authority has said when to come back."""


def failure_of(code: str | None, detail: str, domain: str) -> Failure:
    """For a problem that an authority reports. The codes are those of RFC 8555."""
    # Some authorities report a name that they cannot look up as a failed connection.
    if code == "dns" or "resolve" in detail.lower():
        why = f"the name {domain} was not found; point it at this server's public address"
    elif code in ("connection", "tls"):
        why = f"port 80 of {domain} cannot be reached; open it in the firewall and the router"
    elif code in ("unauthorized", "incorrectResponse"):
        why = f"another server answers on port 80 of {domain}; check where the name and port lead"
    elif code in ("rejectedIdentifier", "caa"):
        why = f"the authority gives no certificate for the name {domain}"
    elif code == "rateLimited":
        return Failure(f"the authority's limit has been reached ({detail})", Retry.MUCH_LATER)
    elif code in ("serverInternal", "badNonce"):
        return Failure(f"the authority is in trouble ({detail})", Retry.SOON)
    else:
        why = "the authority has refused"
    return Failure(f"{why} ({detail})", Retry.LATER)
