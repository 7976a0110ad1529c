"""FFmpeg's decoder for one stream: on hardware if that is asked for and works, and with its cost."""

from __future__ import annotations

import logging
import math
import time

import av
from av.codec.hwaccel import HWAccel, hwdevices_available

from radixcam.errors import RadixcamError
from radixcam.media.decoding import StreamDecoder
from radixcam.server.cameras.packets import Coded, Track
from radixcam.server.cameras.packing import LARGEST_BOX
from radixcam.server.cameras.pictures import Shot

BARREN_S = 1.5  # packets that give no picture for this long have lost what they refer to
BARREN_PACKETS = 6  # more than a camera's reordering holds back
FIRST_COST_S = 5e-9  # for each pixel of a frame, until some are measured: H.265 on a small box
FIRST_COST_WEIGHT = 3  # packets that this guess counts for
COST_MEMORY = 60  # packets
COST_DECAY = 0.99  # at each lone key frame, so that a stream once found too costly is tried again

log = logging.getLogger(__name__)


class Codec:
    """`hardware` is FFmpeg's name for a kind of decoder, and perhaps a device after a colon."""

    def __init__(self, name: str, hardware: str | None) -> None:
        self.advice = ""  # why the hardware is not used
        self.cost = Cost()
        self._name, self._hardware = name, hardware
        self._open: tuple[Track, StreamDecoder] | None = None
        self._barren, self._barren_from = 0, math.inf  # packets that gave no picture, and the first's time
        self.is_barren = False

    @property
    def is_open(self) -> bool:
        return self._open is not None

    def close(self) -> None:
        self._open, self._barren, self.is_barren = None, 0, False

    def decode(self, coded: Coded, follows: bool, is_alone: bool) -> list[Shot]:
        """A packet that does not follow the last is a key frame."""
        if not self._open or self._open[0] is not coded.track:
            self._open = coded.track, self._decoder_from(coded)
        decoder, began = self._open[1], time.thread_time()
        if not follows:
            decoder.restart()
        frames = list(
            filter(None, [decoder.alone(coded.packet)] if is_alone else decoder.frames(coded.packet))
        )
        shots = [
            Shot(decoder.picture(frame), coded.captured, source_key=bool(frame.key_frame)) for frame in frames
        ]
        self.cost.note(coded, time.thread_time() - began, is_alone)
        self._note_yield(coded, bool(shots))
        if self.is_barren and decoder.context.is_hwaccel:
            self._fall_back("it stopped giving pictures")
            self.close()
        return shots

    def _note_yield(self, coded: Coded, has_picture: bool) -> None:
        if not self._barren:
            self._barren_from = coded.captured
        self._barren = 0 if has_picture else self._barren + 1
        self.is_barren = self._barren >= BARREN_PACKETS and coded.captured - self._barren_from > BARREN_S

    def _decoder_from(self, key: Coded) -> StreamDecoder:
        if self._hardware and not self.advice:
            try:
                return _on_hardware(key, *self._hardware.split(":", 1))
            except (av.FFmpegError, RadixcamError, ValueError) as error:
                self._fall_back(getattr(error, "strerror", None) or str(error))
        return key.track.decoder(LARGEST_BOX, live=True)

    def _fall_back(self, cause: str) -> None:
        self.advice = f"the hardware decoder {self._hardware} cannot be used ({cause}), so software decodes"
        log.warning("%s: %s", self._name, self.advice)


class Cost:
    """The CPU time that a pixel of a frame takes."""

    def __init__(self) -> None:
        self._pixel_s, self._count = FIRST_COST_S, FIRST_COST_WEIGHT

    def cores(self, track: Track, fps: float) -> float:
        return self._pixel_s * track.width * track.height * (fps or float(track.fps))

    def note(self, coded: Coded, seconds: float, is_alone: bool) -> None:
        pixel_s = seconds / max(1, coded.track.width * coded.track.height)
        if is_alone and not coded.track.is_intra_only:
            self._pixel_s = min(pixel_s, self._pixel_s * COST_DECAY)  # no frame costs more than a key frame
        elif self._count >= COST_MEMORY or not coded.is_key or coded.track.is_intra_only:
            self._count = min(self._count + 1, COST_MEMORY)
            self._pixel_s += (pixel_s - self._pixel_s) / self._count


def _on_hardware(key: Coded, kind: str, device: str | None = None) -> StreamDecoder:
    kind = kind.strip().lower()
    if kind not in (kinds := hwdevices_available()):
        raise RadixcamError(f"this FFmpeg has {', '.join(kinds) or 'none'}")
    decoder = key.track.decoder(LARGEST_BOX, True, HWAccel(kind, device, allow_software_fallback=False))
    if not decoder.alone(key.packet):
        raise RadixcamError("it gives no picture")
    return decoder
