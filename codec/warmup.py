"""Compiling the kernels, or loading them from the cache, before a picture has to wait for them."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba.core import event

from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Encoder
from radixcam.codec.jit import cache_folder
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Settings

_FORMAT = PictureFormat(96, 64)
_LEVEL = 30.0


def _to_stderr(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warm_up(settings: Settings | None = None, say: Callable[[str], None] = _to_stderr) -> None:
    """Code and decode a key frame and a P frame of a tiny picture."""
    with announcing_compiles(say):
        encoder, decoder, reference = Encoder(settings), Decoder(), None
        random = np.random.default_rng(0)
        for _ in range(2):
            planes = tuple(random.integers(64, 192, shape, np.uint8) for shape in _FORMAT.plane_shapes)
            frame = encoder.draft(Picture(_FORMAT, planes), reference).code(_LEVEL)
            decoder.decode(frame.data)
            reference = frame.decoded


@contextlib.contextmanager
def announcing_compiles(say: Callable[[str], None] = _to_stderr) -> Iterator[None]:
    """Explain the wait, once, if a kernel that is needed within the block is not in the cache."""
    with event.install_listener("numba:compile", _Announcer(say)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._said = say, False

    def on_start(self, _: Any) -> None:
        if self._said:
            return
        self._said = True
        folder = cache_folder()
        kept = (
            f"They are kept in {folder}."
            if folder
            else "Set RADIXCAM_CACHE to a writable folder to keep them."
        )
        self._say(f"Compiling the codec's kernels for this machine, which takes about 20 s. {kept}")

    def on_end(self, _: Any) -> None:
        """Numba requires this method."""
