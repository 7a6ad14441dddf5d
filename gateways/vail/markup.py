"""Names, for clients that write them into HTML as they are, as vailmorse.com's page does."""

import re

_LOOKALIKES = str.maketrans("<>\"'&", "\uff1c\uff1e\uff02\uff07\uff06")
_ORIGINALS = {lookalike: original for original, lookalike in _LOOKALIKES.items()}
_MARKUP = re.compile(r"""[<>"']|&(?=#|[A-Za-z]{2})""")  # The & of "Q&A" can start nothing.


def without_markup(name: str) -> str:
    """Full-width characters read the same, whether or not the client escapes them."""
    return _MARKUP.sub(lambda found: found[0].translate(_LOOKALIKES), name)


def with_markup(name: str) -> str:
    return name.translate(_ORIGINALS)
