"""A frame of the mask profile: its coder, its bound, and the planes in that coder's digits."""

from __future__ import annotations

from dataclasses import dataclass, field

from radixcam.codec.digits import plain, weighted
from radixcam.codec.digits.frame import grey_picture, require, seal, step_at, unseal, with_overhead
from radixcam.codec.mask import arrays, samples
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import LARGEST_ERROR, Coder, Settings
from radixcam.codec.simd.memory import I32

WEIGHTED, PLAIN = range(2)
HEADER_BYTES = 2
MOST_DIGITS_PER_SAMPLE = 6
MOST_BYTES_PER_SAMPLE = 6


@dataclass(frozen=True, eq=False)
class MaskState:
    picture: Picture
    weights: I32
    is_start: bool = False
    bits: dict[str, float] = field(default_factory=dict)  # by part, if it was decoded


def _start(form: PictureFormat) -> MaskState:
    return MaskState(grey_picture(form), samples.CONTEXTS.starting_weights(), is_start=True)


class MaskEncoder:
    def __init__(self, form: PictureFormat) -> None:
        self._form = form

    def prepare(self, picture: Picture, reference: MaskState | None, settings: Settings) -> _Trials:
        return _Trials(picture, reference or _start(self._form), settings)


@dataclass(frozen=True)
class _Trials:
    source: Picture
    reference: MaskState
    settings: Settings
    _by_bound: dict[int, tuple[bytes, MaskState]] = field(default_factory=dict)

    def code(self, level: float) -> tuple[bytes, MaskState]:
        bound = self.settings.max_error
        if bound is None:
            bound = min(LARGEST_ERROR, int(step_at(level) / 2))
        if bound not in self._by_bound:
            self._by_bound[bound] = self._code_within(bound)
        return self._by_bound[bound]

    def _code_within(self, bound: int) -> tuple[bytes, MaskState]:
        reference, form = self.reference, self.source.format
        size = sum(plane.size for plane in self.source.planes)
        if self.settings.coder is Coder.WEIGHTED:
            coder = weighted.new_writer(reference.weights, MOST_DIGITS_PER_SAMPLE * size)
            picture = samples.code_picture(coder, self.source, reference.picture, bound, reference.is_start)
            return seal(bytes([WEIGHTED, bound]) + weighted.written(coder)), MaskState(picture, coder.weights)
        bits = plain.new_writer(MOST_BYTES_PER_SAMPLE * size)
        pairs = zip(self.source.planes, reference.picture.planes, strict=True)
        picture = Picture(form, tuple(arrays.write_plane(bits, *pair, bound) for pair in pairs))
        return seal(bytes([PLAIN, bound]) + plain.written(bits)), MaskState(picture, reference.weights)


def decode(payload: bytes, form: PictureFormat, reference: MaskState | None) -> MaskState:
    body, reference = unseal(payload, HEADER_BYTES), reference or _start(form)
    kind, bound = body[:HEADER_BYTES]
    require(kind in (WEIGHTED, PLAIN))
    if kind == WEIGHTED:
        coder = weighted.new_reader(reference.weights, body[HEADER_BYTES:])
        picture = samples.code_picture(coder, reference.picture, reference.picture, bound, reference.is_start)
        require(weighted.read_intact(coder))
        return MaskState(picture, coder.weights, bits=samples.CONTEXTS.bits_by_part(coder))
    bits, spent = plain.new_reader(body[HEADER_BYTES:]), dict.fromkeys(arrays.PARTS, 0.0)
    planes = tuple(arrays.read_plane(bits, plane, bound, spent) for plane in reference.picture.planes)
    require(plain.read_to_end(bits))
    return MaskState(Picture(form, planes), reference.weights, bits=spent)


def bits_by_part(payload: bytes, form: PictureFormat, reference: MaskState | None) -> dict[str, float]:
    return with_overhead(payload, decode(payload, form, reference).bits)


def quantiser(payload: bytes) -> float:
    return 2.0 * unseal(payload, HEADER_BYTES)[1] + 1
