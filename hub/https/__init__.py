"""The hub's own certificate: getting it from an authority, keeping it, and renewing it."""

from hub.https.keeper import CertificateKeeper
from hub.https.settings import AcmeSettings, plain_domain

__all__ = ["AcmeSettings", "CertificateKeeper", "plain_domain"]
