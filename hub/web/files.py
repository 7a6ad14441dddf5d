"""Serves the files in one folder, and nothing outside it."""

import asyncio
import mimetypes
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from aiohttp import web, web_fileresponse

PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "no-referrer",
}
"""For the hub's own pages."""

# The system's table may lack these, or on Windows have them wrong.
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".mjs": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".webmanifest": "application/manifest+json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
_CHUNK_BYTES = 32 * 1024  # What one slow reader can make the hub hold.

# The kernel's sendfile shows no progress, and progress is what earns a slow reader more time.
web_fileresponse.NOSENDFILE = True  # type: ignore[misc]


def content_type(file: Path) -> str:
    kind = _TYPES.get(file.suffix.lower()) or mimetypes.guess_type(file)[0]
    return kind or "application/octet-stream"


class Folder:
    def __init__(
        self,
        path: Path,
        headers: Callable[[Path], Mapping[str, str]] = lambda _file: {},
        prefix: str = "",
    ) -> None:
        self._path = path.resolve()
        self._headers = headers
        self._prefix = prefix

    async def serve(self, request: web.Request) -> web.StreamResponse:
        path = request.rel_url.raw_path.removeprefix(self._prefix)
        file = await asyncio.to_thread(self._find, path)
        if file is None:
            raise web.HTTPNotFound(text="not found\n")
        headers = {"Content-Type": content_type(file), **self._headers(file)}
        return web.FileResponse(file, _CHUNK_BYTES, headers=headers)

    def _find(self, path: str) -> Path | None:
        """Waits for the disk. No hidden file is found, and nothing that a symlink leads out to."""
        parts = [part for part in unquote(path).split("/") if part]
        with suppress(OSError, ValueError, RuntimeError):
            if not any(part[0] == "." or "\\" in part or ":" in part for part in parts):
                file = self._path.joinpath(*parts)
                file = (file / "index.html" if file.is_dir() else file).resolve()
                if file.is_relative_to(self._path) and file.is_file():
                    return file
        return None
