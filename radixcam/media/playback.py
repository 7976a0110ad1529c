"""Decoding a coded file to one picture per record, past any damage."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from radixcam.codec.decoder import Decoder
from radixcam.codec.header import NAMED_REFERENCE, KeyHeader, is_key_frame, split_frame
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.errors import DamagedFrameError, RadixcamError
from radixcam.media.ivf import IvfReader, Record

_GREY = 128
_REFERENCES = 64  # a recorded live stream may go back to an older frame after a loss


class Playback:
    """A skipped frame repeats the last picture. So do a damaged one and those up to the next key frame."""

    def __init__(self, reader: IvfReader) -> None:
        self._reader = reader
        self._faults: list[str] = []
        self._lost = 0

    def decoded(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[Picture | None, Record]]:
        """Each record with the newest good picture, if there has been one. `start` is a key frame."""
        decoder, picture, broken = decoder_for(self._reader), None, False
        for index, record in enumerate(self._reader.records(start, stop), start):
            if record.data and (not broken or is_key_frame(record.data)):
                try:
                    picture, broken = decoder.decode(record.data), False
                except DamagedFrameError as error:
                    self._faults.append(f"frame {index} cannot be decoded ({error})")
                    broken = True
            self._lost += broken
            yield picture, record

    def timed(self) -> Iterator[tuple[Picture, float]]:
        """Records before the first picture are grey."""
        start, tick, grey = None, float(self._reader.time_base), self._grey()
        picture = None
        for picture, record in self.decoded():
            start = record.pts if start is None else start
            yield picture or grey, (record.pts - start) * tick
        if picture is None and (self.damage or start is None):
            raise RadixcamError(self.damage or f"{self._reader.path} has no frames")

    def intact(self) -> Iterator[tuple[Picture, float]]:
        """As `timed`, for callers to whom a repeated picture would be a wrong answer."""
        for item in self.timed():
            if self.damage:
                raise RadixcamError(self.damage)
            yield item

    @property
    def damage(self) -> str:
        """One line on what was wrong in the records read so far; empty if nothing was."""
        faults = self._faults + self._reader.faults
        if not faults:
            return ""
        more = f", with {len(faults) - 1} more faults" if len(faults) > 1 else ""
        lost = f"; frames lost: {self._lost}" if self._lost > 1 else ""
        return f"{self._reader.path}: {faults[0]}{more}{lost}"

    def _grey(self) -> Picture:
        form = self._first_format()
        return Picture(form, tuple(np.full(shape, _GREY, np.uint8) for shape in form.plane_shapes))

    def _first_format(self) -> PictureFormat:
        for record in self._reader.records():
            try:
                header, _ = split_frame(record.data)
            except DamagedFrameError:
                continue
            if isinstance(header, KeyHeader):
                return header.format
        try:
            return PictureFormat(*self._reader.size)
        except RadixcamError:
            raise RadixcamError(f"{self._reader.path} has a damaged header") from None


def decoder_for(reader: IvfReader) -> Decoder:
    """One that holds older frames only if the file goes back to them."""
    return Decoder(_REFERENCES if NAMED_REFERENCE in reader.first_bytes() else 1)
