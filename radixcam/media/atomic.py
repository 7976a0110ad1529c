"""Output that appears whole or not at all, and output that is usable while it grows."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path

from radixcam.errors import RadixcamError

SYNC_S = 2.0  # what a power cut may take of a growing file

_unfinished: set[Path] = set()


@contextlib.contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` only if the block ends without an error."""
    with _beside(path) as (partial, target):
        yield partial
        if partial != target:
            _unfinished.discard(partial)  # it is whole, so nothing may delete it now
            try:
                os.replace(partial, target)
            except OSError as error:  # on Windows, whenever a player has the old file open
                raise RadixcamError(
                    f"cannot replace {path}: {error.strerror}; the result is {partial}"
                ) from None


class GrowingOutput:
    def __init__(self, path: Path, target: Path) -> None:
        self.path, self._target = path, target
        self._is_named = path == target
        self._ended = threading.Event()

    def grew(self) -> None:
        """Call it after each write that leaves the file usable. The first gives the file its name."""
        if not self._is_named:
            os.replace(self.path, self._target)
            self._is_named = True
            threading.Thread(target=self._keep_syncing, name="sync", daemon=True).start()

    def close(self) -> None:
        self._ended.set()

    def _keep_syncing(self) -> None:
        with contextlib.suppress(OSError), self._target.open("r+b") as file:
            while not self._ended.wait(SYNC_S):
                os.fsync(file.fileno())


@contextlib.contextmanager
def growing_output(path: Path) -> Iterator[GrowingOutput]:
    """For what cannot be made again. It replaces `path` once it has grown, and is never deleted."""
    with _beside(path) as places, contextlib.closing(GrowingOutput(*places)) as output:
        yield output


@contextlib.contextmanager
def _beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """A new file, which is deleted while it is unfinished, and the file that it stands for."""
    if path.is_dir():
        raise RadixcamError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():
        yield path, path  # a device or a pipe must not be replaced by a file
        return
    target = path.resolve()
    partial = target.with_name(f".partial-{secrets.token_hex(4)}{target.suffix}")
    try:
        partial.touch(exist_ok=False)
    except OSError as error:
        raise RadixcamError(f"cannot write {path}: {error.strerror}") from None
    try:
        _unfinished.add(partial)
        if target.exists():
            shutil.copymode(target, partial)
        yield partial, target
    except OSError as error:
        if error.filename not in (None, str(partial), partial) or not error.strerror:
            raise
        raise RadixcamError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if partial in _unfinished:
            partial.unlink(missing_ok=True)
            _unfinished.discard(partial)


def discard_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for partial in list(_unfinished):
        partial.unlink(missing_ok=True)


def refuse_overwriting(source: Path, output: Path) -> None:
    if source.exists() and output.exists() and source.samefile(output):
        raise RadixcamError(f"{output} is the input too; name another output")
