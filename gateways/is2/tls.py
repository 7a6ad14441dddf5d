"""TLS with no I/O of its own.

asyncio's TLS hangs up on a bad certificate without sending the alert, and tells the server
nothing. Here the alert goes out, so both ends can log the same reason.
"""

import ssl
from typing import Any

from gateways.is2 import is2_pb2 as pb
from gateways.is2.login import LoginFailed
from hub import Refusal
from hub.errors import describe

_HAS_EXPIRED = 10  # OpenSSL's X509_V_ERR_CERT_HAS_EXPIRED.
# Logbook of the World certificates, which aprsc accepts, hold the callsign here.
_NAME_FIELDS = ("commonName", "1.3.6.1.4.1.12348.1.1")


class Tls:
    def __init__(self, context: ssl.SSLContext, server_name: str | None) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, not server_name, server_name)
        self.established = False

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the network, and return what they decrypt to."""
        self._incoming.write(data)
        plain = b""
        try:
            if not self.established:
                self._tls.do_handshake()
                self.established = True
            while chunk := self._tls.read(65536):
                plain += chunk
        except (ssl.SSLWantReadError, ssl.SSLZeroReturnError):
            pass
        except ssl.SSLError as error:
            raise _refusal(error) from None
        return plain

    def send(self, data: bytes = b"") -> bytes:
        """Encrypt, and return all that is waiting for the network."""
        if data:
            self._tls.write(data)
        return self._outgoing.read()

    def certified(self) -> tuple[str, ...] | None:
        certificate: Any = self._tls.getpeercert()
        if not certificate:
            return None
        fields = (field for name in certificate["subject"] for field in name)
        return tuple(value for kind, value in fields if kind in _NAME_FIELDS)


def _refusal(error: ssl.SSLError) -> Refusal:
    """The same reason, whether we rejected the peer's certificate or it rejected ours."""
    reason = error.reason or ""
    if isinstance(error, ssl.SSLCertVerificationError):
        expired = error.verify_code == _HAS_EXPIRED
    elif "ALERT_CERTIFICATE_REQUIRED" in reason:
        return LoginFailed(pb.LoginReply.CERT_REQUIRED, describe(error))
    elif "ALERT" in reason and any(word in reason for word in ("CERTIFICATE", "_CA", "DECRYPT_")):
        expired = "EXPIRED" in reason
    else:
        return Refusal("tls", describe(error))
    code = pb.LoginReply.CERT_EXPIRED if expired else pb.LoginReply.CERT_VERIFICATION_FAIL
    return LoginFailed(code, describe(error))
