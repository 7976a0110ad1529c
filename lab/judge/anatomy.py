"""Where the bits of a coded file went, frame by frame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from radixcam.codec import profile
from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Reference
from radixcam.codec.header import KeyHeader, split_frame
from radixcam.codec.picture import Picture
from radixcam.errors import DamagedFrameError, RadixcamError
from radixcam.media.ivf import IvfReader
from radixcam.media.playback import decoder_for

if TYPE_CHECKING:
    from radixcam.codec.block.decoder import Decision

HEADER_PART = "header"


@dataclass(frozen=True)
class FrameReport:
    """`type` is I, P, skipped or damaged. `bits` adds up to the frame's size."""

    index: int
    seconds: float
    type: str
    bytes: int
    quantiser: float | None = None
    bits: dict[str, float] = field(default_factory=dict)
    fault: str | None = None


@dataclass(frozen=True)
class OpenFrame:
    """A frame that decoded, with what it takes to look inside."""

    payload: bytes
    is_key: bool
    reference: profile.State | None
    decoded: Reference

    @property
    def picture(self) -> Picture:
        return self.decoded.picture

    def blocks(self) -> list[Decision]:
        decisions = getattr(profile.load(self.decoded.profile), "decisions", None)
        if decisions is None:
            raise RadixcamError(f"the {self.decoded.profile} profile has no block decisions to draw")
        return list(decisions(self.payload, self.picture.format, self.reference))


def examine(reader: IvfReader) -> Iterator[tuple[FrameReport, OpenFrame | None]]:
    decoder, start, broken = decoder_for(reader), None, False
    for index, (data, pts) in enumerate(reader.records()):
        start = pts if start is None else start
        seconds = float((pts - start) * reader.time_base)
        if not data:
            yield FrameReport(index, seconds, "skipped", 0), None
            continue
        try:
            frame = _open(decoder, data, broken)
        except DamagedFrameError as error:
            bits, broken = {"unreadable": 8.0 * len(data)}, True
            yield FrameReport(index, seconds, "damaged", len(data), None, bits, str(error)), None
            continue
        module, broken = profile.load(frame.decoded.profile), False
        bits = {HEADER_PART: 0.0} | module.bits_by_part(frame.payload, frame.picture.format, frame.reference)
        bits[HEADER_PART] += 8 * (len(data) - len(frame.payload))
        kind = "I" if frame.is_key else "P"
        yield FrameReport(index, seconds, kind, len(data), module.quantiser(frame.payload), bits), frame


def parts_of(frames: list[FrameReport]) -> list[str]:
    return list(dict.fromkeys(part for frame in frames for part in frame.bits))


def total_bits(frames: list[FrameReport], file_bytes: int) -> dict[str, float]:
    """The parts of all frames, and the container around them: together, the file."""
    totals = {part: sum(frame.bits.get(part, 0.0) for frame in frames) for part in parts_of(frames)}
    return totals | {"container": 8.0 * (file_bytes - sum(frame.bytes for frame in frames))}


def _open(decoder: Decoder, data: bytes, broken: bool) -> OpenFrame:
    header, payload = split_frame(data)
    if isinstance(header, KeyHeader):
        reference = profile.state_before(header)
    elif broken:
        raise DamagedFrameError("it follows a damaged frame")
    else:
        held = decoder.references.get(header.reference)
        reference = held.state if held else None
    decoder.decode(data)
    return OpenFrame(payload, isinstance(header, KeyHeader), reference, decoder.references[header.number])
