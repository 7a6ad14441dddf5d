"""The plain HTTP routes on the Vail port."""

import mimetypes
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote

import orjson

from hub import ConfigError, Hub
from hub.bounds import Costly
from hub.status import public_status

_PAGE = Path(__file__).parent / "page"
_PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
}
# The system's table may lack these, or on Windows have them wrong.
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".mjs": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True, slots=True)
class Answer:
    status: HTTPStatus
    body: bytes | Path
    content_type: str = "text/plain; charset=utf-8"
    headers: dict[str, str] = field(default_factory=dict)

    def head(self, size: int) -> bytes:
        headers = {
            "Content-Type": self.content_type,
            "Content-Length": str(size),
            "Cache-Control": "no-cache",
            "X-Content-Type-Options": "nosniff",
            "Connection": "close",
            **self.headers,
        }
        lines = [f"HTTP/1.1 {self.status.value} {self.status.phrase}"]
        lines += [f"{name}: {value}" for name, value in headers.items()]
        return "\r\n".join([*lines, "", ""]).encode()


class Site:
    def __init__(self, hub: Hub, static: Path | None) -> None:
        if static and not static.is_dir():
            raise ConfigError(f"cannot serve {static}: no such folder")
        self._hub = hub
        self._status = Costly(hub.bus.clock, lambda: orjson.dumps(public_status(hub)))
        self._folder = (static or _PAGE).resolve()
        self._headers = {} if static else _PAGE_HEADERS  # Someone else's page has its own needs.

    def route(self, method: str, path: str) -> Answer | None:
        """Answer from memory, or return None if it takes `find_file`."""
        if method not in ("GET", "HEAD"):
            allow = {"Allow": "GET, HEAD"}
            return Answer(HTTPStatus.METHOD_NOT_ALLOWED, b"only GET and HEAD\n", headers=allow)
        if path == "/api/status":
            return Answer(HTTPStatus.OK, self._status.get(), _TYPES[".json"])
        if path == "/healthz":
            if self._hub.ready:
                return Answer(HTTPStatus.OK, b"ok\n")
            return Answer(HTTPStatus.SERVICE_UNAVAILABLE, b"not ready\n")
        return None

    def find_file(self, path: str) -> Answer:
        """Waits for the disk. No hidden file is served, and nothing that a link leads out to."""
        parts = [part for part in unquote(path).split("/") if part]
        try:
            if not any(p[0] == "." or "\\" in p or ":" in p for p in parts):
                file = self._folder.joinpath(*parts)
                file = (file / "index.html" if file.is_dir() else file).resolve()
                if file.is_relative_to(self._folder) and file.is_file():
                    kind = _TYPES.get(file.suffix.lower()) or mimetypes.guess_type(file)[0]
                    return Answer(
                        HTTPStatus.OK, file, kind or "application/octet-stream", self._headers
                    )
        except (OSError, ValueError, RuntimeError):
            pass
        return NOT_FOUND


NOT_FOUND = Answer(HTTPStatus.NOT_FOUND, b"not found\n")
