"""A camera's answer to a GET, read as leniently as a browser reads it. No I/O: `receive` gives the bytes."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterator

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import NO_VIDEO_STREAM, ClosedError
from radixcam.server.dialogue.message import END_OF_HEAD, LONGEST_HEAD, Message

LONGEST_CHUNK_LINE = 256  # bytes
MOST_INFLATED = 256 << 10  # bytes at a time, so that a small answer cannot fill the memory
MOST_INTERIM = 8  # replies such as 100 Continue

_STATUS_LINE = re.compile(rb"\s*(?:HTTP|ICY|RTSP/)", re.IGNORECASE)
# Some cameras leave out the empty line, and go straight on to a boundary or a picture.
_END_OF_HEAD = re.compile(END_OF_HEAD.pattern + rb"|\n(?=--|\xff\xd8)")
_CHUNK_LINE = re.compile(rb"\s*([0-9A-Fa-f]{1,16})[ \t]*(?:;[^\n]*)?\r?\n")
_PART_OF_CHUNK_LINE = re.compile(rb"\s*(?:[0-9A-Fa-f]{1,16}[ \t]*(?:;[^\n]*)?\r?)?")

Receive = Callable[[], bytes]  # empty at the end


def read_head(receive: Receive) -> tuple[Message, bytes]:
    """The head, and what came of the body with it. An answer with no status line is all body."""
    data = b""
    for _ in range(MOST_INTERIM):
        while len(data.lstrip()) < len("HTTP/") and len(data) < LONGEST_HEAD and (more := receive()):
            data += more
        if not data:
            raise ClosedError
        if not _STATUS_LINE.match(data):
            return Message("HTTP/0.9 200"), data
        data = data.lstrip()
        while not (end := _END_OF_HEAD.search(data, 0, LONGEST_HEAD)):
            if len(data) >= LONGEST_HEAD:
                raise RadixcamError(NO_VIDEO_STREAM)
            data += receive() or b"\n\n"
        head, data = Message.from_head(data[: end.start()]), data[end.end() :]
        if head.status // 100 != 1:
            return head, data
    raise RadixcamError(NO_VIDEO_STREAM)


def declared_length(head: Message) -> int | None:
    """Of the body that `read_body` gives. Cameras also declare 0, or one picture's length, for a stream."""
    is_coded = _is_chunked(head) or _is_compressed(head)
    return None if is_coded or is_multipart(head) else head.count("Content-Length") or None


def is_multipart(head: Message) -> bool:
    return "multipart" in head.get("Content-Type").lower()


def read_body(head: Message, first: bytes, receive: Receive) -> Iterator[bytes]:
    """Pieces, none empty, up to the last chunk or the connection's end. The length is the caller's matter."""
    pieces = _unchunked(first, receive) if _is_chunked(head) else _to_the_end(first, receive)
    return filter(None, _inflated(pieces) if _is_compressed(head) else pieces)


def _is_chunked(head: Message) -> bool:
    return any("chunked" in value.lower() for value in head.all("Transfer-Encoding"))


def _is_compressed(head: Message) -> bool:
    return head.get("Content-Encoding").lower() in ("gzip", "x-gzip", "deflate")


def _to_the_end(first: bytes, receive: Receive) -> Iterator[bytes]:
    yield first
    yield from iter(receive, b"")


def _unchunked(data: bytes, receive: Receive) -> Iterator[bytes]:
    at = 0
    while True:
        line = _CHUNK_LINE.match(data, at, at + LONGEST_CHUNK_LINE)
        if not line:
            data, at = data[at:], 0
            if len(data) >= LONGEST_CHUNK_LINE or not _PART_OF_CHUNK_LINE.fullmatch(data):
                yield from _to_the_end(data, receive)  # it only said that it was chunked
                return
            if not (more := receive()):
                return
            data += more
            continue
        at, left = line.end(), int(line[1], 16)
        if not left:
            return
        while left:
            if at == len(data):
                data, at = receive(), 0
                if not data:
                    return
            piece = data[at : at + left]
            at, left = at + len(piece), left - len(piece)
            yield piece


def _inflated(pieces: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with either header
    try:
        for piece in pieces:
            while inflated := inflater.decompress(piece, MOST_INFLATED):
                yield inflated
                piece = inflater.unconsumed_tail
            if inflater.eof:
                return
    except zlib.error:
        raise RadixcamError("the camera's answer is not compressed in the way that it says") from None
