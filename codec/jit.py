"""Compiling kernels with Numba, and keeping the machine code between runs.

Numba's own cache misses changes in a callee's file, and needs a writable install. Ours lives in the
user's cache folder, under a hash of every source file that can end up in a package's kernels.
"""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import tempfile
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_CODEC = Path(__file__).resolve().parent
_DIGEST_SIZE = hashlib.sha256().digest_size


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


class _SealedFiles:
    """In place of Numba's index and data files: a file for each kernel, which starts with its own digest.

    A power cut can leave a file empty, short or full of zeros, and loading damaged machine code crashes.
    """

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def _path(self, key: Any) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.kernel")

    def load(self, key: Any) -> Any:
        try:
            sealed = self._path(key).read_bytes()
        except OSError:
            return None
        digest, content = sealed[:_DIGEST_SIZE], sealed[_DIGEST_SIZE:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None

    def save(self, key: Any, kernel: Any) -> None:
        path, content = self._path(key), serialize.dumps(kernel)
        unfinished = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            with unfinished.open("wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(Path(self.cache_path, self._impl.filename_base))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports all that it could need for compiling, which a hit does not need.
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            return  # a read-only or full disk costs the next start some time, and nothing else
