"""The browser viewer's files. They hold no names and no pictures, so they need no login."""

from __future__ import annotations

from fastapi import APIRouter, HTTPException, Request, Response

from radixcam.server.page.site import INDEX, File, site

FOR_EVER = "max-age=31536000, immutable"

router = APIRouter(include_in_schema=False)


# Neither route is a coroutine: the first request builds the site, which must not hold up live video.
@router.api_route("/", methods=["GET", "HEAD"])
def index(request: Request) -> Response:
    built = site()
    headers = {
        "Cache-Control": "no-cache",
        "Content-Security-Policy": built.policy,
        "ETag": f'W/"{built.digest}"',
        "Referrer-Policy": "same-origin",
    }
    if built.digest in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return _respond(request, built.files[INDEX], headers)


@router.api_route("/web/{digest}/{path:path}", methods=["GET", "HEAD"])
def asset(request: Request, digest: str, path: str) -> Response:
    if digest != site().digest or path not in site().files:
        raise HTTPException(404, "there is no such file in this release of the viewer; reload the page")
    return _respond(request, site().files[path], {"Cache-Control": FOR_EVER})


def _respond(request: Request, file: File, headers: dict[str, str]) -> Response:
    headers = {**headers, "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(file.compressed, 200, {**headers, "Content-Encoding": "gzip"}, file.media_type)
    return Response(file.content, 200, headers, file.media_type)
