"""A frame of the classic profile: a header, then the service, information and sign parts."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field

from radixcam.codec.classic.blocks import STEP_UNIT, Blocks, code_blocks, cut, join, new_blocks
from radixcam.codec.classic.words import TUPLES, new_words
from radixcam.codec.digits.frame import grey_picture, require, unseal, with_overhead
from radixcam.codec.digits.plain import new_reader, read_to_end
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.simd.memory import U8

# Coder, quality factors of luma and chroma, bytes of the service and information parts.
HEADER = struct.Struct("<BHHII")


@dataclass(frozen=True, eq=False)
class ClassicState:
    picture: Picture
    blocks: tuple[U8, ...]  # of each plane, with the samples that lie past its edges
    bits: dict[str, float] = field(default_factory=dict)  # by part, if it was decoded


def grey_state(form: PictureFormat) -> ClassicState:
    picture = grey_picture(form)
    return ClassicState(picture, tuple(map(cut, picture.planes)))


def state_after(form: PictureFormat, planes: Sequence[Blocks]) -> ClassicState:
    blocks = tuple(plane.samples for plane in planes)
    return ClassicState(Picture(form, tuple(map(join, blocks, form.plane_shapes))), blocks)


def decode(payload: bytes, form: PictureFormat, reference: ClassicState | None) -> ClassicState:
    body, reference = unseal(payload, HEADER.size), reference or grey_state(form)
    coder, *factors, service_bytes, information_bytes = HEADER.unpack_from(body)
    first, second = HEADER.size + service_bytes, HEADER.size + service_bytes + information_bytes
    require(coder <= TUPLES and second <= len(body))
    service, information, signs = map(
        new_reader, (body[HEADER.size : first], body[first:second], body[second:])
    )
    words = new_words(service, information, signs)
    planes = [new_blocks(old, coder, factors[index > 0]) for index, old in enumerate(reference.blocks)]
    for plane in planes:
        code_blocks(words, plane)
    require(not words.broken and all(map(read_to_end, (service, information, signs))))
    state, modes = state_after(form, planes), sum(plane.mode_bits for plane in planes)
    state.bits.update(
        mask=modes, bases=service.position - modes, digits=information.position, signs=signs.position
    )
    return state


def bits_by_part(payload: bytes, form: PictureFormat, reference: ClassicState | None) -> dict[str, float]:
    return with_overhead(payload, decode(payload, form, reference).bits)


def quantiser(payload: bytes) -> float:
    """The step on the matrix's fourth diagonal."""
    factor: int = HEADER.unpack_from(unseal(payload, HEADER.size))[1]
    return 1 + 4 * factor / STEP_UNIT
