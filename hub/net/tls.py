"""TLS contexts, from the files that a config names."""

import ssl
from pathlib import Path

from hub.errors import ConfigError, describe


def tls_context(
    server: bool, cert: Path | None = None, key: Path | None = None, ca: Path | None = None
) -> ssl.SSLContext:
    """A context from PEM files. A client without `ca` trusts the system's authorities."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    for path in filter(None, (cert, key, ca)):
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
        elif not server:
            context.load_default_certs()
    except OSError as error:
        files = ", ".join(str(path) for path in (cert, key, ca) if path)
        raise ConfigError(f"cannot use {files}: {describe(error)}") from None
    return context
