"""An answer's body as a file for FFmpeg, and the playlists and segments that it leads to."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Mapping
from urllib.parse import urljoin

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.http_fetch import Answer, Fetcher

PLAYLIST = b"#EXTM3U"
LARGEST_WHOLE = 64 << 20  # bytes of a playlist or of an encrypted segment, which are read whole
NEAR = 1 << 20  # bytes ahead that are quicker read than asked for

_ADDRESS_IN_PLAYLIST = re.compile(r'(?<=URI=")[^"\r\n]+|^[^#\s][^\r\n]*', re.MULTILINE)


class HttpFile:
    """PyAV prints what a file raises, so a failure looks like the end, and is kept in `failure`."""

    def __init__(self, fetcher: Fetcher, answer: Answer, first: bytes = b"") -> None:
        self._fetcher, self._answer, self._unread = fetcher, answer, first
        self.name, self.length = answer.endpoint.url, answer.length
        self.failure: RadixcamError | None = None
        self._position = 0  # that FFmpeg is at
        self._reached = 0  # by the answer, up to `_unread`
        # A live stream may declare a huge length, and must not be searched for its end.
        is_stored = "bytes" in answer.head.get("Accept-Ranges") or answer.head.get("Last-Modified")
        self._is_stored = bool(self.length and is_stored)

    def read(self, size: int) -> bytes:
        if self.failure or (self.length and self._position >= self.length):
            return b""
        try:
            self._catch_up()
            data = self._take(size)
        except RadixcamError as error:
            self.failure, data = error, b""
        self._position += len(data)
        return data

    def seekable(self) -> bool:
        return self._is_stored

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + {os.SEEK_CUR: self._position, os.SEEK_END: self.length or 0}.get(whence, 0)
        return self._position

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        self._answer.close()

    def _catch_up(self) -> None:
        if not 0 <= self._position - self._reached <= NEAR:
            old = self._answer
            old.close()
            self._answer = self._fetcher.get(
                old.endpoint, old.patience, {"Range": f"bytes={self._position}-"}
            )
            self._unread, self._reached = b"", self._position if self._answer.head.status == 206 else 0
        while self._reached < self._position and self._take(self._position - self._reached):
            pass

    def _take(self, size: int) -> bytes:
        piece = self._unread or self._answer.read()
        data, self._unread = piece[:size], piece[size:]
        self._reached += len(data)
        return data


class Segments:
    """Opens what a playlist names, in FFmpeg's stead, so that the same logins and certificates hold."""

    def __init__(self, fetcher: Fetcher, playlist: Answer) -> None:
        self._fetcher, self._playlist = fetcher, playlist
        self.failure: RadixcamError | None = None  # of the newest

    def open(self, url: str, _: int, options: Mapping[str, str]) -> HttpFile | io.BytesIO:
        endpoint, patience = self._playlist.endpoint, self._playlist.patience
        start, end = int(options.get("offset", 0)), options.get("end_offset")
        headers = {"Range": f"bytes={start}-{int(end) - 1}"} if end else {}
        try:
            # Names are UTF-8 to PyAV, and bytes to an endpoint.
            location = re.sub("^crypto[+:]", "", url).encode(errors="replace").decode("latin-1")
            answer = self._fetcher.get(endpoint.joined(location), patience, headers)
            self.failure = None
            first = answer.read()
            file = HttpFile(self._fetcher, answer, first)
            if end and answer.head.status != 206:
                file.seek(start)
            if first.startswith(PLAYLIST):
                return playlist_in(file)
            if "key" in options:
                return io.BytesIO(_decrypted(_whole(file), options))
            return io.BytesIO(_whole(file, int(end) - start)) if end else file
        except RadixcamError as error:
            self.failure = error
            return io.BytesIO()


def playlist_in(file: HttpFile) -> io.BytesIO:
    """With whole addresses, since FFmpeg does not learn of redirections."""

    def whole(address: re.Match[str]) -> str:
        try:
            return urljoin(file.name, address[0].strip())
        except ValueError:
            raise RadixcamError("the playlist holds an address that is not valid") from None

    playlist = io.BytesIO(_ADDRESS_IN_PLAYLIST.sub(whole, _whole(file).decode(errors="replace")).encode())
    playlist.name = file.name
    return playlist


def _whole(file: HttpFile, most: int = LARGEST_WHOLE) -> bytes:
    data, most = bytearray(), min(most, LARGEST_WHOLE)
    while len(data) < most and (piece := file.read(most - len(data))):
        data += piece
    file.close()
    if file.failure:
        raise file.failure
    return bytes(data)


def _decrypted(data: bytes, options: Mapping[str, str]) -> bytes:
    """AES-128 with padding, as in RFC 8216, section 4.3.2.4."""
    key, vector = bytes.fromhex(options["key"]), bytes.fromhex(options["iv"])
    plain = Cipher(algorithms.AES(key), modes.CBC(vector)).decryptor().update(data)
    return plain[: -plain[-1]] if plain else b""
