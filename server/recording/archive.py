"""The names on disk: a folder for each camera, of segments that are named by their start."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

CODED, ORIGINAL = ".ivf", ".mkv"
LONGEST_GAP_S = 10.0  # a longer outage ends a segment, and shows as a gap
LONGEST_SEGMENT_S = 3700.0  # the most that `segment` may be, and a wait for the next key frame

_NAME = re.compile(r"radixcam-(\d{8}T\d{6}\.\d{3}Z)\.(?:ivf|mkv)", re.ASCII)
_LONGEST_FOLDER_NAME = 100  # bytes
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
_NOTES = ".radixcam"  # no camera's folder has a dot in its name


@dataclass(frozen=True, order=True)
class Segment:
    """Times are Unix seconds, by the clock of the day. After it was set back, segments overlap."""

    start: float
    path: Path
    end: float
    size: int = 0  # bytes

    @property
    def is_original(self) -> bool:
        return self.path.suffix == ORIGINAL


def folder_of(recordings: Path, camera: str, taken: Iterable[str] = ()) -> Path:
    """A name that a file system might refuse, or confuse with another, gets a hash to keep it apart.

    Of `Gate` and `gate`, the first to have a folder keeps it. `taken` names folders that are yet to be made.
    """
    safe = re.sub(r"[^\w -]", "_", camera).strip().encode()[:_LONGEST_FOLDER_NAME].decode(errors="ignore")
    hashed = f"{safe}~{hashlib.sha256(camera.encode()).hexdigest()[:8]}"
    # Some disks list accents apart from their letters.
    present = {unicodedata.normalize("NFC", name) for name in (*_listing(recordings), *taken)}
    plain = unicodedata.normalize("NFC", safe)
    if safe != camera or unicodedata.normalize("NFC", hashed) in present:
        return recordings / hashed
    is_confusable = _WINDOWS_DEVICE.fullmatch(safe.lower()) or plain.casefold() in map(str.casefold, present)
    return recordings / (hashed if is_confusable and plain not in present else safe)


def note_path(folder: Path, suffix: str) -> Path:
    """Of a file about a camera's folder. It lies outside, so that the folder holds only footage."""
    folder = folder.resolve() if folder.name in ("", "..") else folder
    return folder.parent / _NOTES / f"{folder.name}{suffix}"


def segment_path(folder: Path, start_ms: int, original: bool = False) -> Path:
    moment = datetime.fromtimestamp(start_ms // 1000, UTC)
    return folder / f"radixcam-{moment:%Y%m%dT%H%M%S}.{start_ms % 1000:03}Z{ORIGINAL if original else CODED}"


def start_of(name: str) -> float | None:
    """None if that is no segment's name."""
    if match := _NAME.fullmatch(name):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(match[1]).timestamp()
    return None


def file_names(folder: Path) -> set[str]:
    """Of the regular files."""
    with contextlib.suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        return {entry.name for entry in entries if entry.is_file(follow_symlinks=False)}
    return set()


def segments(folder: Path) -> list[Segment]:
    """The files that are named as segments, by their start. No file is opened, so their ends are unknown."""
    starts = ((start_of(name), name) for name in file_names(folder))
    return sorted(Segment(start, folder / name, start) for start, name in starts if start is not None)


def _listing(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []
