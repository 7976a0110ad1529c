"""RTSP on a connection: messages, and between them packets (RFC 2326, sections 4 and 10.12)."""

from __future__ import annotations

from dataclasses import replace

from radixcam.server.dialogue.message import END_OF_HEAD, LONGEST_HEAD, MalformedError, Message

LONGEST_BODY = 64 << 10  # bytes; a description of a stream takes one or two thousand
PACKET_MARK = b"$"


def interleaved(channel: int, packet: bytes) -> bytes:
    return PACKET_MARK + bytes([channel]) + len(packet).to_bytes(2) + packet


class RtspReader:
    def __init__(self) -> None:
        self.unread = bytearray()
        self._needed = 0  # bytes, so that a head is not read again for each piece of its body

    def feed(self, data: bytes) -> None:
        self.unread += data

    def next(self) -> Message | bytes | None:
        """A message, or a packet as `interleaved` frames it, or None until more is fed."""
        if len(self.unread) < self._needed:
            return None
        if self.unread.startswith((b"\r", b"\n")):
            self.unread = self.unread.lstrip(b"\r\n")
        if self.unread.startswith(PACKET_MARK):
            return self._take(4 + int.from_bytes(self.unread[2:4])) if len(self.unread) >= 4 else None
        if self.unread and not self.unread[:1].isalpha():
            raise MalformedError("that is not RTSP")
        if not (end := END_OF_HEAD.search(self.unread, 0, LONGEST_HEAD)):
            if len(self.unread) >= LONGEST_HEAD:
                raise MalformedError(f"a message's head is limited to {LONGEST_HEAD >> 10} KiB")
            return None
        message = Message.from_head(bytes(self.unread[: end.start()]))
        length = message.count("Content-Length") or 0
        if length > LONGEST_BODY:
            raise MalformedError(f"a message's body is limited to {LONGEST_BODY >> 10} KiB")
        whole = self._take(end.end() + length)
        return None if whole is None else replace(message, body=whole[end.end() :])

    def _take(self, length: int) -> bytes | None:
        self._needed = length if len(self.unread) < length else 0
        if self._needed:
            return None
        taken = bytes(self.unread[:length])
        del self.unread[:length]
        return taken
