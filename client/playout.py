"""Decoding the frames that a receiver releases, each from the reference that it names."""

from __future__ import annotations

from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Reference
from radixcam.codec.picture import Picture
from radixcam.protocol.receiver import Frame


class Playout:
    def __init__(self) -> None:
        self._held: dict[int, Reference] = {}

    def decode(self, frame: Frame) -> Picture:
        """Raises DamagedFrameError; the frame's id then names nothing."""
        decoder = Decoder()
        if frame.base is not None and (base := self._held.get(frame.base)):
            decoder.references[base.number] = base
        for id_ in (*frame.forget, frame.id):
            self._held.pop(id_, None)
        picture = decoder.decode(frame.data)
        (self._held[frame.id],) = decoder.references.values()
        return picture
