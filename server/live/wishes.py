"""What viewers must agree on to share frames."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import NamedTuple

from radixcam.codec.method import Method
from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import FORMAT_VERSION, Effort, Settings
from radixcam.media.scale import fit
from radixcam.protocol.preferences import Prefer, Preferences


class Wishes(NamedTuple):
    prefer: Prefer
    max_fps: float
    size: tuple[int, int]
    method: Method
    format_version: int
    held: bool  # the picture is that of a paused recording, and has all the time that it needs

    @classmethod
    def of(cls, wish: Preferences, form: PictureFormat) -> Wishes:
        # Whoever zooms wants to read something.
        prefer = Prefer.SHARP if wish.region and wish.prefer is Prefer.BALANCED else wish.prefer
        size = fit(form, wish.width or form.width, wish.height or form.height)
        held = bool(wish.playback and not wish.playback.speed)
        return cls(prefer, wish.max_fps, size, wish.method, min(wish.format_version, FORMAT_VERSION), held)

    @property
    def promises_error(self) -> bool:
        """A frame then takes the bytes that it needs, and only the frame rate gives way."""
        return self.method.max_error is not None


@functools.lru_cache(256)
def settings_for(wishes: Wishes, camera: Settings, is_hurried: bool) -> Settings:
    return replace(
        wishes.method.applied_to(camera),
        version=wishes.format_version,
        denoise=camera.denoise and not wishes.held,
        effort=Effort.FAST if is_hurried else camera.effort,
    )
