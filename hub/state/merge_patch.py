"""The difference between two states, as a JSON Merge Patch (RFC 7386)."""

from typing import Any

Json = dict[str, Any]


def changes(before: Json, after: Json) -> Json:
    """A key that has gone is None. A list is sent whole, so a long one should be keyed by id."""
    found: Json = {key: None for key, old in before.items() if old is not None and key not in after}
    for key, new in after.items():
        if new != (old := before.get(key)):
            found[key] = changes(old, new) if type(old) is dict and type(new) is dict else new
    return found
