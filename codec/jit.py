"""Compiling kernels with Numba, and keeping the machine code between runs.

Numba's own cache misses changes in a callee's file, and needs a writable install. Ours lives in the
user's cache folder, under a hash of every source file that can end up in a package's kernels.
"""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys

_CODEC = Path(__file__).resolve().parent


def keep_in_cache(dispatcher: Any) -> Any:
    if cache_folder() is not None:
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher


@functools.cache
def cache_folder() -> Path | None:
    """RADIXCAM_CACHE, else the user's cache folder. One that can only be read still serves its kernels."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    folder = Path(os.environ.get("RADIXCAM_CACHE") or home / "radixcam")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder


@functools.cache
def kernel_folder(package: Path) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {bool(numba.config.BOUNDSCHECK)}".encode())
    folders = [_CODEC / "simd", *([] if package.name == "block" else [_CODEC / "digits"]), package]
    for source in (Path(__file__), *(file for folder in folders for file in sorted(folder.glob("*.py")))):
        digest.update(source.read_bytes())
    return (cache_folder() or Path(tempfile.gettempdir())) / f"{package.name}-{digest.hexdigest()[:16]}"


class _Locator:
    """Tells Numba where one function's machine code is kept."""

    def __init__(self, function: Any, source: str) -> None:
        self._py_file = source
        self._line = function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Any, source: str) -> _Locator:
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(kernel_folder(Path(self._py_file).resolve().parent))

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0  # the folder's name already stands for the sources

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports all that it could need for compiling, which a hit does not need.
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            return  # a read-only or full disk costs the next start some time, and nothing else
