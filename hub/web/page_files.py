"""Serves a page of ES modules so that it loads soon, and never mixes the files of two releases.

The files are read once, as the hub starts. Each is served under a path that has a digest of them
all, which a browser may keep for ever. Only the HTML is asked for again, and it names that path.
"""

import asyncio
import gzip
import hashlib
import posixpath
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from aiohttp import web

from hub.web.files import content_type

_FOR_EVER = "public, max-age=31536000, immutable"
_LINK = re.compile(r'(<(?:link|script|img)\b[^>]*\b(?:href|src)=")([^"]+)"')
_STYLE = re.compile(r'\s*<link rel="stylesheet" href="([^"]+)">')
_SCRIPT = re.compile(r'<script type="module" src="([^"]+)"></script>')
_IMPORT = re.compile(r'^import [^;]*"(\.[^"]+)";', re.MULTILINE)
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


class PageFiles:
    def __init__(
        self, folder: Path, headers: Callable[[Path], Mapping[str, str]], more: Mapping[str, bytes]
    ) -> None:
        """Waits for the disk. `more` are served as if they were in the folder."""
        names = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
        shown = (name for name in names if not any(part[0] == "." for part in name.parts))
        self._files = {name.as_posix(): (folder / name).read_bytes() for name in shown}
        self._files |= more
        self._headers = headers
        self._compressed: dict[str, bytes] = {}
        digest = hashlib.sha256()
        for name, data in sorted(self._files.items()):
            digest.update(b"%b %d %b" % (name.encode(), len(data), data))
        self._version = digest.hexdigest()[:12]
        self._prefix = f"v/{self._version}/"
        for name in [name for name in self._files if name.endswith(".html")]:
            self._files[name] = self._with_versions(self._with_one_style(name)).encode()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        """Each file is also there without the digest, for a tab of an older release."""
        path = request.path.lstrip("/")
        name = path.removeprefix(self._prefix) if path else "index.html"
        is_versioned = path.startswith(self._prefix)
        if name not in self._files or (is_versioned and name.endswith(".html")):
            raise web.HTTPNotFound(text="not found\n")
        headers = {
            "Content-Type": content_type(Path(name)),
            "Cache-Control": _FOR_EVER if is_versioned else "no-cache",
            "ETag": f'W/"{self._version}"',
            "Vary": "Accept-Encoding",
            **self._headers(Path(name)),
        }
        if any(tag.value == self._version for tag in request.if_none_match or ()):
            return web.Response(status=304, headers=headers)
        body = self._files[name]
        if _TAKES_GZIP.search(request.headers.get("Accept-Encoding", "")):
            if name not in self._compressed:
                self._compressed[name] = await asyncio.to_thread(gzip.compress, body, mtime=0)
            if len(self._compressed[name]) < len(body):
                body, headers["Content-Encoding"] = self._compressed[name], "gzip"
        return web.Response(body=body, headers=headers)

    def _with_one_style(self, name: str) -> str:
        """A browser asks for six files at a time, so every six cost a round trip."""
        html = self._files[name].decode()
        first, *rest = _STYLE.finditer(html)
        joined = posixpath.join(posixpath.dirname(first[1]), f"{name}.css")
        self._files[joined] = b"\n".join(self._files[each[1]] for each in (first, *rest))
        for link in rest:
            html = html.replace(link[0], "")
        return html.replace(first[1], joined)

    def _with_versions(self, html: str) -> str:
        """It also names every module, or a browser would find them one round trip at a time."""

        named = set(_SCRIPT.findall(html))

        def with_preloads(script: re.Match[str]) -> str:
            modules = [name for name in self._imports_of(script[1]) if name not in named]
            named.update(modules)
            links = (f'<link rel="modulepreload" href="{name}">' for name in modules)
            return "\n  ".join([script[0], *links])

        def versioned(link: re.Match[str]) -> str:
            # An installed app is known by its manifest's place, so that must not move.
            stays = link[2] not in self._files or link[2].endswith(".webmanifest")
            return link[0] if stays else f'{link[1]}{self._prefix}{link[2]}"'

        return _LINK.sub(versioned, _SCRIPT.sub(with_preloads, html))

    def _imports_of(self, module: str) -> list[str]:
        """All that it needs in order to start. What it loads with `import()` is left for later."""
        found = [module]
        for name in found:
            for relative in _IMPORT.findall(self._files.get(name, b"").decode()):
                imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), relative))
                found += [imported] * (imported not in found)
        return found[1:]
