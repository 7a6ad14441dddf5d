"""The keys and the certificate, in the data folder. Every call waits for the disk."""

import os
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from hub.rhythm import SECOND

_STAND_IN = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "no certificate yet")])


class Validity(NamedTuple):
    start_ns: int
    end_ns: int

    @property
    def renewal_ns(self) -> int:
        """With a third of its life left, as Let's Encrypt advises."""
        return self.end_ns - (self.end_ns - self.start_ns) // 3


def new_key() -> ec.EllipticCurvePrivateKey:
    return ec.generate_private_key(ec.SECP256R1())


def pem_of(key: ec.EllipticCurvePrivateKey) -> bytes:
    form, plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.PEM, form, plain)


class CertificateFiles:
    def __init__(self, folder: Path, domain: str) -> None:
        self._folder, self._domain = folder, domain
        self.certificate = folder / f"{domain}.pem"
        """With its key and its chain, so that one rename replaces them together."""

    def validity(self) -> Validity | None:
        """None if there is no certificate from an authority, or it is damaged."""
        try:
            leaf = x509.load_pem_x509_certificate(self.certificate.read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        times = (leaf.not_valid_before_utc, leaf.not_valid_after_utc)
        is_real = leaf.issuer != _STAND_IN
        return Validity(*(int(each.timestamp()) * SECOND for each in times)) if is_real else None

    def account_key(self) -> ec.EllipticCurvePrivateKey:
        path = self._folder / "account.key"
        try:
            key = serialization.load_pem_private_key(path.read_bytes(), None)
        except (FileNotFoundError, ValueError):
            key = None
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            self._write(path, pem_of(key := new_key()))
        return key

    def save(self, key_and_chain: bytes) -> None:
        self._write(self.certificate, key_and_chain)

    def save_stand_in(self) -> None:
        """Browsers warn of it. But the owner can still reach the admin's page, and read why."""
        key, now = new_key(), datetime.now(UTC)
        made = x509.CertificateBuilder(
            _STAND_IN,
            _STAND_IN,
            key.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=1),
            now + timedelta(days=90),
        ).add_extension(x509.SubjectAlternativeName([x509.DNSName(self._domain)]), critical=False)
        signed = made.sign(key, hashes.SHA256())
        self.save(pem_of(key) + signed.public_bytes(serialization.Encoding.PEM))

    def _write(self, path: Path, data: bytes) -> None:
        for folder in (self._folder.parent, self._folder):
            folder.mkdir(mode=0o700, exist_ok=True)
        draft = path.with_suffix(".new")
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
