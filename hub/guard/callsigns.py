"""The one form in which callsigns are compared."""

import unicodedata


def plain_callsign(callsign: str) -> str:
    """`nøcall ` and `N0CALL` are the same, and so is a copy with an invisible character in it."""
    if not callsign.isascii():
        signs = unicodedata.normalize("NFKC", callsign).upper().replace("Ø", "0")
        callsign = "".join(sign for sign in signs if unicodedata.category(sign) != "Cf")
    return " ".join(callsign.upper().split())
