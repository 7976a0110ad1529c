"""A request or a reply of RTSP or HTTP. Text is Latin-1, so that any bytes pass unchanged."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from radixcam.errors import RadixcamError

LONGEST_HEAD = 32 << 10  # bytes; cookies and digest logins take a few hundred
END_OF_HEAD = re.compile(rb"\n\r?\n")

_STATUS = re.compile(r"(?:RTSP/|HTTP|ICY)\S*\s+(\d{3})(?!\d)", re.ASCII | re.IGNORECASE)
_COUNT = re.compile(r"\d{1,18}", re.ASCII)


class MalformedError(RadixcamError):
    """What came is not a message, or is past a limit."""


@dataclass(frozen=True)
class Message:
    start: str  # the first line
    headers: tuple[tuple[str, str], ...] = ()
    body: bytes = b""

    @classmethod
    def from_head(cls, head: bytes) -> Message:
        """Lines may end with LF alone, or be folded. One that is no header is left out."""
        text = re.sub(r"\n[ \t]+", " ", head.decode("latin-1").replace("\r", "").strip())
        start, *lines = text.split("\n")
        pairs = (line.partition(":") for line in lines)
        return cls(start, tuple((name.strip(), value.strip()) for name, colon, value in pairs if colon))

    @property
    def status(self) -> int:
        """0 unless it is a reply."""
        match = _STATUS.match(self.start)
        return int(match[1]) if match else 0

    @property
    def method(self) -> str:
        return self.start.partition(" ")[0]

    @property
    def target(self) -> str:
        return self.start.partition(" ")[2].rpartition(" ")[0].strip()

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.headers if key.lower() == name.lower()]

    def get(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def count(self, name: str) -> int | None:
        return int(self.get(name)) if _COUNT.fullmatch(self.get(name)) else None

    def with_headers(self, changes: Mapping[str, str]) -> Message:
        """An empty value removes the header."""
        changed = {name.lower() for name in changes}
        kept = (header for header in self.headers if header[0].lower() not in changed)
        return replace(self, headers=(*(change for change in changes.items() if change[1]), *kept))

    def __bytes__(self) -> bytes:
        lines = [self.start, *(f"{name}: {value}" for name, value in self.headers), "", ""]
        return "\r\n".join(lines).encode("latin-1") + self.body
