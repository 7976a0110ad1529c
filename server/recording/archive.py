"""Recordings on disk: a folder per camera, of IVF segments whose timestamps are Unix milliseconds."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from radixcam.media import ivf

_NAME = re.compile(r"radixcam-(\d{8}T\d{6}\.\d{3}Z)\.ivf", re.ASCII)
_LONGEST_FOLDER_NAME = 100  # bytes


@dataclass(frozen=True, order=True)
class Segment:
    start: float  # Unix time
    path: Path


def folder_of(recordings: Path, camera: str) -> Path:
    """A name that a file system might refuse, or confuse with another, gets a hash to keep it apart."""
    safe = re.sub(r"[^\w -]", "_", camera).strip().encode()[:_LONGEST_FOLDER_NAME].decode(errors="ignore")
    if safe != camera:
        safe += "~" + hashlib.sha256(camera.encode()).hexdigest()[:8]
    return recordings / safe


def segment_path(folder: Path, start_ms: int) -> Path:
    moment = datetime.fromtimestamp(start_ms // 1000, UTC)
    return folder / f"radixcam-{moment:%Y%m%dT%H%M%S}.{start_ms % 1000:03}Z.ivf"


def segments(folder: Path) -> list[Segment]:
    """The files that are named as segments, oldest first."""
    return sorted(segment for segment, _ in scan(folder))


def scan(folder: Path) -> Iterator[tuple[Segment, os.DirEntry[str]]]:
    with contextlib.suppress(FileNotFoundError), os.scandir(folder) as entries:
        for entry in entries:
            if (match := _NAME.fullmatch(entry.name)) and entry.is_file(follow_symlinks=False):
                try:
                    start = datetime.fromisoformat(match[1]).timestamp()
                except ValueError:
                    continue
                yield Segment(start, Path(entry.path)), entry


def is_ours(segment: Segment) -> bool:
    """By its content. One that a crash or a full disk left without a whole header counts."""
    with segment.path.open("rb") as file:
        start = file.read(ivf.HEADER.size)
    return ivf.is_ours(start) or (len(start) < ivf.HEADER.size and ivf.SIGNATURE.startswith(start[:4]))
