"""Reads text files as people save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from hub.errors import ConfigError, describe


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text = decode_text(path.read_bytes())
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {describe(error)}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        hint = ""
        if "Unescaped" in str(error) or "hex value" in str(error):
            hint = "; put a Windows path in 'single quotes'"
        elif re.search("[\u2018\u2019\u201c\u201d]", text):
            hint = "; the file has curly quotes, and TOML needs straight ones"
        elif "\u00a0" in text:
            hint = "; the file has a no-break space, as pasting from a web page leaves"
        raise ConfigError(f"{path}: {error}{hint}") from None


def decode_text(data: bytes, errors: str = "strict") -> str:
    """Read a file however Notepad or PowerShell saved it. `errors` is for UTF-8."""
    if (encoding := encoding_of(data)) != "utf-8":
        return data.decode(encoding)
    return data.decode(errors=errors).lstrip("\ufeff")


def encoding_of(start: bytes) -> str:
    """From the first four bytes of a file of text."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # In UTF-16 with no mark, one byte of a Latin letter is 0, and of a Cyrillic one 4.
    for order, high in (("le", start[1:2]), ("be", start[:1])):
        if high in (b"\0", b"\4"):
            return f"utf-16-{order}"
    return "utf-8"
