"""The browser viewer's files. They hold no names and no pictures, so they need no login."""

from __future__ import annotations

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response

# Not asked of the system: Windows registries often call JavaScript plain text, which browsers refuse to run.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".bin": "application/octet-stream",
}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "same-origin",
    "Vary": "Accept-Encoding",
    "X-Content-Type-Options": "nosniff",
}
STARTING_COUNTS = "starting_counts.bin"  # the one file that both decoders read
FOR_EVER = "max-age=31536000, immutable"

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class Site:
    """Addresses carry a digest of all files: a thin link fetches them once, and releases never mix."""

    version: str
    contents: dict[str, bytes]


@router.api_route("/", methods=["GET", "HEAD"])
async def index(request: Request) -> Response:
    return _respond(request, "index.html", "no-cache")


@router.api_route("/web/{version}/{path:path}", methods=["GET", "HEAD"])
async def asset(request: Request, version: str, path: str) -> Response:
    if version != site().version or path not in site().contents:
        raise HTTPException(404, "there is no such file in this release of the viewer; reload the page")
    return _respond(request, path, FOR_EVER)


@cache
def site() -> Site:
    contents = _read_folder(files("radixcam.client") / "web")
    contents[f"codec/block/{STARTING_COUNTS}"] = (
        files("radixcam.codec") / "block" / STARTING_COUNTS
    ).read_bytes()
    digest = hashlib.sha256()
    for path, content in sorted(contents.items()):
        digest.update(path.encode() + content)
    version = digest.hexdigest()[:12]
    contents["index.html"] = contents["index.html"].replace(b'"web/', f'"web/{version}/'.encode())
    return Site(version, contents)


def _read_folder(folder: Traversable, prefix: str = "") -> dict[str, bytes]:
    contents = {}
    for entry in folder.iterdir():
        if entry.is_dir():
            contents.update(_read_folder(entry, f"{prefix}{entry.name}/"))
        elif PurePosixPath(entry.name).suffix in MEDIA_TYPES:
            contents[prefix + entry.name] = entry.read_bytes()
    return contents


@cache
def _compressed(path: str) -> bytes:
    return gzip.compress(site().contents[path])


def _respond(request: Request, path: str, caching: str) -> Response:
    headers = {**HEADERS, "Cache-Control": caching}
    media_type = MEDIA_TYPES[PurePosixPath(path).suffix]
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(_compressed(path), 200, {**headers, "Content-Encoding": "gzip"}, media_type)
    return Response(site().contents[path], 200, headers, media_type)
