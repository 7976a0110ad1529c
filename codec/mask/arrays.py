"""The mask profile in plain digits: runs of the mask, 6x6 arrays of magnitudes, and signs."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.digits.frame import require
from radixcam.codec.digits.plain import Bits, field, fields, number
from radixcam.codec.picture import Plane
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import I32, at

PARTS = ("mask", "bases", "digits", "signs")
SIDE = 6
AREA = SIDE * SIDE
COUNT_BITS = 25
WIDTH_BITS = 5
BASE_BITS = 8
LIST_HEADER_BITS = COUNT_BITS + WIDTH_BITS

Flags = NDArray[np.bool_]


def write_plane(bits: Bits, source: Plane, previous: Plane, bound: int) -> Plane:
    """Return the decoded plane, in which masked samples are exact."""
    errors = np.subtract(source, previous, dtype=np.int16).ravel()
    mask = abs(errors) > bound
    runs = runs_of(mask)
    write_list(bits, runs[0::2])
    write_list(bits, runs[1::2])
    errors = errors[mask]
    digits = np.pad(abs(errors).astype(np.int32) - (bound + 1), (0, -len(errors) % AREA))
    largest = digits.reshape(-1, AREA).max(1)
    fields(bits, BASE_BITS, largest, len(largest))
    code_columns(bits, digits, len(errors), largest, np.zeros(SIDE, np.int32))
    _write_signs(bits, errors < 0)
    return np.where(mask.reshape(source.shape), source, previous)


def read_plane(bits: Bits, previous: Plane, bound: int, spent: dict[str, float]) -> Plane:
    """Adds the bits that it reads to `spent`."""
    marks = [bits.position]
    zeros, ones = _read_list(bits, previous.size), _read_list(bits, previous.size)
    require(len(zeros) - len(ones) in (0, 1))
    runs = np.zeros(len(zeros) + len(ones), np.int32)
    runs[0::2], runs[1::2] = zeros, ones
    mask = _flags_of(runs, previous.size)
    marks.append(bits.position)
    count = int(ones.sum())
    digits, largest = np.zeros(count, np.int32), np.zeros(-(-count // AREA), np.int32)
    fields(bits, BASE_BITS, largest, len(largest))
    marks.append(bits.position)
    code_columns(bits, digits, count, largest, np.zeros(SIDE, np.int32))
    marks.append(bits.position)
    values = previous.ravel()[mask] + np.where(_read_signs(bits, count), -1, 1) * (digits + bound + 1)
    require(bool(np.all((values >= 0) & (values <= 255))))
    for part, size in zip(PARTS, np.diff([*marks, bits.position]).tolist(), strict=True):
        spent[part] += size
    plane = previous.copy()
    plane.ravel()[mask] = values
    return plane


def runs_of(flags: Flags) -> I32:
    """Lengths of the runs, zeros first: that one may be empty."""
    changes = np.flatnonzero(np.diff(flags, prepend=False))
    return np.diff(changes, prepend=0, append=len(flags)).astype(np.int32)


def _flags_of(runs: I32, count: int) -> Flags:
    require(int(runs.sum(dtype=np.int64)) == count)
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs)


def _width_of(values: I32) -> int:
    return int(values.max(initial=0)).bit_length()


def write_list(bits: Bits, values: I32) -> None:
    field(bits, COUNT_BITS, len(values))
    fields(bits, field(bits, WIDTH_BITS, _width_of(values)), np.ascontiguousarray(values), len(values))


def _read_list(bits: Bits, most: int) -> I32:
    count, width = field(bits, COUNT_BITS, 0), field(bits, WIDTH_BITS, 0)
    require(count <= most + 1 and width <= COUNT_BITS and bits.position + count * width <= 8 * bits.size)
    values = np.zeros(count, np.int32)
    fields(bits, width, values, count)
    return values


def _write_signs(bits: Bits, negative: Flags) -> None:
    runs = runs_of(negative)
    if field(bits, 1, LIST_HEADER_BITS + len(runs) * _width_of(runs) < len(negative)):
        write_list(bits, runs)
    else:
        fields(bits, 1, negative.astype(np.int32), len(negative))


def _read_signs(bits: Bits, count: int) -> Flags:
    if field(bits, 1, 0):
        return _flags_of(_read_list(bits, count), count)
    signs = np.zeros(count, np.int32)
    fields(bits, 1, signs, count)
    return signs.astype(np.bool_)


@kernel
def code_columns(bits: Bits, digits: I32, count: int, largest: I32, bases: I32) -> None:
    """Arrays fill column by column; the last may be short."""
    for start in range(0, count, SIDE):
        for index in range(SIDE):
            bases[index] = largest[start // AREA] + 1
        number(bits, at(digits, start), bases, min(SIDE, count - start))
