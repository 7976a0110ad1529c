"""All that the browser can fetch, built from client/web at the first visit."""

from __future__ import annotations

import base64
import gzip
import hashlib
import posixpath
import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from importlib.resources import files
from importlib.resources.abc import Traversable

from radixcam.server.page.joining import join, joined_name
from radixcam.server.page.minifying import minified

# Not asked of the system: Windows registries often call JavaScript plain text, which browsers refuse to run.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".bin": "application/octet-stream",
}
INDEX, ENTRY = "index.html", "page/main.js"

_STYLE_SHEETS = re.compile(r'(?:<link rel="stylesheet" href="[^"]+">\s*)+')
_INLINE_SCRIPT = re.compile(r'<script src="web/([^"]+)"></script>')
_INLINED = re.compile(r"<(?:style|script)>(.*?)</(?:style|script)>", re.DOTALL)
_SCRIPT_ADDRESS = re.compile(r'(?<="web/)[^"]+\.js(?=")')


@dataclass(frozen=True)
class File:
    media_type: str
    content: bytes

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, mtime=0)


@dataclass(frozen=True)
class Site:
    """Addresses carry a digest of all files: a thin link fetches them once, and releases never mix."""

    digest: str
    files: dict[str, File]
    policy: str  # Content-Security-Policy


@cache
def site() -> Site:
    return build(sources())


def sources() -> dict[str, bytes]:
    tables = _read_folder(files("radixcam.codec") / "block", "codec/block/")  # which both decoders read
    return _read_folder(files("radixcam.client") / "web") | tables


def build(originals: dict[str, bytes]) -> Site:
    """The modules stay at their own addresses too, for whoever wants to read or import them."""
    texts = {path: content.decode() for path, content in originals.items() if not path.endswith(".bin")}
    made = join(texts, ENTRY) | {path: _page(path, texts) for path in texts if path.endswith(".html")}
    short = dict(zip(made, minified([(_media_type(path), made[path]) for path in made]), strict=True))
    contents = originals | {path: text.encode() for path, text in short.items()}
    digest = hashlib.sha256(repr(sorted(contents.items())).encode()).hexdigest()[:12]
    contents[INDEX] = contents[INDEX].replace(b'"web/', f'"web/{digest}/'.encode())
    inlined = [text for path in short if path.endswith(".html") for text in _INLINED.findall(short[path])]
    allowed = " ".join(["'self' blob: data:", *map(_hash_source, inlined)])
    return Site(
        digest,
        {path: File(_media_type(path), content) for path, content in contents.items()},
        f"default-src {allowed}; base-uri 'none'; form-action 'none'; object-src 'none'",
    )


def _page(path: str, texts: dict[str, str]) -> str:
    """A page, or a part of one, holds its styles and classic scripts itself, and names the joined modules."""

    def style(links: re.Match[str]) -> str:
        addresses = re.findall(r'href="(?:web/)?([^"]+)"', links[0])
        sheets = [posixpath.normpath(posixpath.join(posixpath.dirname(path), each)) for each in addresses]
        return f"<style>{''.join(texts[sheet] for sheet in sheets)}</style>"

    page = _STYLE_SHEETS.sub(style, texts[path])
    page = _INLINE_SCRIPT.sub(lambda found: f"<script>{texts[found[1]]}</script>", page)
    page = _SCRIPT_ADDRESS.sub(lambda found: joined_name(found[0]), page)
    return page.replace("{version}", metadata.version("radixcam"))


def _hash_source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _media_type(path: str) -> str:
    return MEDIA_TYPES[posixpath.splitext(path)[1]]


def _read_folder(folder: Traversable, prefix: str = "") -> dict[str, bytes]:
    contents = {}
    for entry in folder.iterdir():
        if entry.is_dir():
            contents.update(_read_folder(entry, f"{prefix}{entry.name}/"))
        elif posixpath.splitext(entry.name)[1] in MEDIA_TYPES:
            contents[prefix + entry.name] = entry.read_bytes()
    return contents
