"""Makes what strangers wrote safe to show."""


def printable(text: str) -> str:
    """The text with anything that could steer a terminal or start a line spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
