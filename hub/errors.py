"""The errors that a user is meant to read."""

import os
import re
import socket
import ssl
from typing import Self

# OpenSSL's numbers for extensions that are missing, which Python insists on from 3.13.
_STRICT_CODES = (79, 85, 86, 89, 92)
_STRICT_ADVICE = (
    "; make a private authority with openssl req -x509 -addext keyUsage=critical,keyCertSign, "
    "and issue its certificates as the manual's page on peers shows"
)
_CONNECTION_ERRORS = {
    ConnectionRefusedError: "connection refused",
    ConnectionResetError: "connection reset by peer",
    ConnectionAbortedError: "connection aborted",
}


class HubError(Exception):
    """Ends a command with one plain line and no traceback."""


class ConfigError(HubError):
    """A flag, variable or setting is wrong."""


class Disconnected(HubError):
    """A remote server cannot be reached, or the connection to it has ended."""

    @property
    def is_expulsion(self) -> bool:
        """Whether the server has said that it does not want this operator. It has only words."""
        return bool(re.search(r"\b(banned|removed|kicked)\b", str(self), re.IGNORECASE))


class Refusal(Exception):
    """A sender asked for something that the hub will not do.

    `reason` labels a metric, so it is a fixed word. The message is for the sender and the log.
    """

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason

    def anew(self) -> Self:
        """To raise one that is a constant. Each raise would otherwise add to its traceback."""
        return self.with_traceback(None)


class FinalRefusal(Refusal):
    """Trying again will not help. The hub's page shows `sentence` in place of the message."""

    def __init__(self, reason: str, message: str, sentence: str) -> None:
        super().__init__(reason, message)
        self.sentence = sentence


def describe(error: BaseException) -> str:
    """Name the cause of a system or network error in plain words."""
    if isinstance(error, ssl.SSLCertVerificationError):
        advice = _STRICT_ADVICE if error.verify_code in _STRICT_CODES else ""
        return f"its certificate is not trusted: {error.verify_message}{advice}"
    if isinstance(error, ssl.SSLError):
        cause = getattr(error, "reason", None) or "not a valid certificate or key"
        return "TLS: " + cause.lower().replace("_", " ")
    if isinstance(error, socket.gaierror):
        return "unknown host name"
    if isinstance(error, TimeoutError):
        return "no answer"
    # Windows gives these the errno of "invalid argument", and a message in the user's language.
    for kind, cause in _CONNECTION_ERRORS.items():
        if isinstance(error, kind):
            return cause
    if isinstance(error, OSError) and getattr(error, "winerror", None):
        return str(error.strerror).rstrip(". ")
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error) or type(error).__name__
