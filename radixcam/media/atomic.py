"""Output that appears whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from radixcam.errors import RadixcamError

_unfinished: set[Path] = set()


@contextlib.contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It replaces `path` only if the block ends without an error."""
    if path.is_dir():
        raise RadixcamError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():
        yield path  # a device or a pipe must not be replaced by a file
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
        yield partial
        os.replace(partial, target)
    except OSError as error:
        if error.filename not in (None, str(partial), partial) or not error.strerror:
            raise
        raise RadixcamError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
        _unfinished.discard(partial)


def discard_unfinished() -> None:
    """For a process that is about to end without unwinding."""
    for partial in list(_unfinished):
        partial.unlink(missing_ok=True)


def refuse_overwriting(source: Path, output: Path) -> None:
    if source.exists() and output.exists() and source.samefile(output):
        raise RadixcamError(f"{output} is the input too; name another output")
