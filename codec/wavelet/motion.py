"""Overlapped motion compensation: a vector per 8x8 block, whose prediction fades into its neighbours'.

Block edges would cost a wavelet dearly. The windows sum to 64 everywhere, so blocks that share a vector can
be predicted as one rectangle, with the same result.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.picture import Plane
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I16, I32, U8, Struct, at, table
from radixcam.codec.simd.vector import load, store

BLOCK = 8
ROOT_BLOCKS = 4  # the side of the largest rectangle
WEIGHT_BITS = 6
WINDOW = 48  # the stride of a rectangle's prediction
BORDER = 64  # of a reference: room for a window and its taps wholly outside the plane
BACKGROUND = 1 << 29  # in place of a vector: the same spot in the background picture
MARGIN = 16  # of the sums
RAMP = table([1, 1, 2, 3, 5, 6, 7, 7, 1, 3, 5, 7])  # across eight samples, then across four

# Eight taps for samples -3 to 4, by eighths of a sample. Each set sums to 64, and every sum fits an int16.
_FIRST_HALF = [
    (0, 0, 0, 64, 0, 0, 0, 0),
    (-1, 2, -6, 63, 8, -3, 1, 0),
    (-1, 4, -10, 58, 17, -5, 1, 0),
    (-1, 4, -11, 50, 29, -9, 3, -1),
]
_HALF = (-1, 4, -11, 40, 40, -11, 4, -1)
TAPS = table([*_FIRST_HALF, _HALF, *(taps[::-1] for taps in _FIRST_HALF[:0:-1])], np.int16)


class Field(Struct):
    """Vectors in quarters of a luma sample, `down << 16` plus `across`, with zeros all round."""

    columns: int
    rows: int
    stride: int
    vectors: I32
    before: I32  # the reference's


class Canvas(Struct):
    """One plane's prediction, as it is summed up."""

    field: Field
    reference: U8
    background: U8
    shifted: U8  # see `shift_ahead`
    is_shifted: int
    sums: I16
    width: int
    height: int
    shift_x: int
    shift_y: int
    # The rectangle in hand: its window's place, size and weights, and its prediction.
    x: int
    y: int
    window_width: int
    window_height: int
    weights_x: I16
    weights_y: I16
    filtered: U8
    predicted: U8
    stride: int  # of the prediction last returned


def new_field(width: int, height: int, before: Field | None) -> Field:
    columns, rows = -(-width // BLOCK), -(-height // BLOCK)
    vectors = np.zeros((rows + 2, columns + 2), np.int32)
    old = before.vectors if before else vectors.copy()
    return Field(columns=columns, rows=rows, stride=columns + 2, vectors=vectors, before=old)


def new_canvas(field: Field, reference: Plane, background: Plane, shifts: tuple[int, int]) -> Canvas:
    height, width = reference.shape
    canvas = Canvas(field=field, width=width, height=height, shift_x=shifts[0], shift_y=shifts[1])
    weights, samples = np.zeros((2, WINDOW), np.int16), np.zeros((2, WINDOW * (WINDOW + 8)), np.uint8)
    canvas.set(weights_x=weights[0], weights_y=weights[1], filtered=samples[0], predicted=samples[1])
    sums = np.zeros((height + 2 * MARGIN, width + 3 * MARGIN), np.int16)
    canvas.set(reference=np.pad(reference, BORDER, "edge"), background=np.pad(background, BORDER), sums=sums)
    return canvas


def visible_sums(canvas: Canvas) -> I16:
    return canvas.sums[MARGIN:-MARGIN, MARGIN : -2 * MARGIN]


@inline
def pack(across: int, down: int) -> int:
    return (down << 16) + across


@inline
def across_of(vector: int) -> int:
    return (vector + 0x8000 & 0xFFFF) - 0x8000


@inline
def down_of(vector: int) -> int:
    return vector + 0x8000 >> 16


@inline
def motion_of(vector: int) -> int:
    return 0 if vector == BACKGROUND else vector


@inline
def place_of(field: Field, column: int, row: int) -> int:
    return (row + 1) * field.stride + column + 1


@inline
def window_sums(canvas: Canvas) -> I16:
    return at(canvas.sums, (canvas.y + MARGIN) * (canvas.width + 3 * MARGIN) + canvas.x + MARGIN)


@kernel
def _weigh(weights: I16, first: int, blocks: int, most_blocks: int, side: int, samples: int) -> int:
    """Along one axis; return the window's length. Nothing fades in from beyond the picture's edges."""
    stop = min(first + blocks, most_blocks)
    start, fading, ramp = (
        first * side - side // 2,
        (stop - first) * side,
        at(RAMP, 0 if side == BLOCK else BLOCK),
    )
    length = min(fading + side, samples - start)
    for index in range(length + 15 & ~15):
        weights[index] = 8 if start + index >= 0 and index < length else 0
    for index in range(side):
        if first > 0 and index < length:
            weights[index] = ramp[index]
        if stop < most_blocks and fading + index < length:
            weights[fading + index] = 8 - ramp[index]
    return length


@kernel
def take_rectangle(canvas: Canvas, column: int, row: int, blocks: int) -> None:
    field, wide, high = canvas.field, BLOCK >> canvas.shift_x, BLOCK >> canvas.shift_y
    canvas.x, canvas.y = column * wide - wide // 2, row * high - high // 2
    canvas.window_width = _weigh(canvas.weights_x, column, blocks, field.columns, wide, canvas.width)
    canvas.window_height = _weigh(canvas.weights_y, row, blocks, field.rows, high, canvas.height)


@kernel
def _interpolate(source: U8, stride: int, step: int, phase: int, out: U8, width: int, height: int) -> None:
    """Filter along samples that lie `step` apart. `width` counts up to a multiple of 16."""
    taps = at(TAPS, 8 * phase)
    a, b, c, d, e, f, g, h = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6], taps[7]
    for x in range(0, width, 16):
        for y in range(height):
            line = at(source, y * stride + x)
            sums = load(line, -3 * step, 16) * a + load(line, -2 * step, 16) * b + load(line, -step, 16) * c
            sums += load(line, 0, 16) * d + load(line, step, 16) * e + load(line, 2 * step, 16) * f
            sums += load(line, 3 * step, 16) * g + load(line, 4 * step, 16) * h
            store(out, y * WINDOW + x, sums + 32 >> 6)


@kernel
def shift_ahead(canvas: Canvas) -> None:
    """Interpolate the whole of a luma reference at every quarter sample, for a search to look up."""
    stride = canvas.width + 2 * BORDER
    size = stride * (canvas.height + 2 * BORDER)
    for phase in range(1, 16):
        source = at(canvas.shifted, (phase & 3) * size) if phase > 3 and phase & 3 else canvas.reference
        step, quarters = (stride, phase >> 2) if phase > 3 else (1, phase)
        out = at(canvas.shifted, phase * size + 4 * step)
        _interpolate(at(source, 4 * step), 0, step, 2 * quarters, out, size - 8 * step - 16, 1)
    canvas.is_shifted = 1


@kernel
def predict(canvas: Canvas, vector: int) -> U8:
    """The window in hand, unweighted, with rows `canvas.stride` apart. The reference's edges repeat."""
    picture, vector = (canvas.background, 0) if vector == BACKGROUND else (canvas.reference, vector)
    eighths_x, eighths_y = 2 * across_of(vector) >> canvas.shift_x, 2 * down_of(vector) >> canvas.shift_y
    x = min(max(canvas.x + (eighths_x >> 3), 4 - BORDER), canvas.width + 3)
    y = min(max(canvas.y + (eighths_y >> 3), 4 - BORDER), canvas.height + 3)
    stride = canvas.stride = canvas.width + 2 * BORDER
    place, phase_x, phase_y = (y + BORDER) * stride + x + BORDER, eighths_x & 7, eighths_y & 7
    if not (phase_x or phase_y):
        return at(picture, place)
    if canvas.is_shifted:
        size = stride * (canvas.height + 2 * BORDER)
        return at(canvas.shifted, (2 * phase_y + phase_x // 2) * size + place)
    source, width, height = at(picture, place), canvas.window_width, canvas.window_height
    if phase_x and phase_y:
        _interpolate(at(source, -3 * stride), stride, 1, phase_x, canvas.filtered, width, height + 7)
        source, stride = at(canvas.filtered, 3 * WINDOW), WINDOW
    step, phase = (stride, phase_y) if phase_y else (1, phase_x)
    _interpolate(source, stride, step, phase, canvas.predicted, width, height)
    canvas.stride = WINDOW
    return canvas.predicted


@kernel
def add_prediction(canvas: Canvas, vector: int, sign: int) -> None:
    samples, sums = predict(canvas, vector), window_sums(canvas)
    stride, sums_stride = canvas.stride, canvas.width + 3 * MARGIN
    for x in range(0, canvas.window_width, 16):
        weights = load(canvas.weights_x, x, 16) * sign
        for y in range(canvas.window_height):
            part = load(samples, y * stride + x, 16) * weights * canvas.weights_y[y]
            store(sums, y * sums_stride + x, load(sums, y * sums_stride + x, 16) + part)


@kernel
def is_uniform(field: Field, column: int, row: int, blocks: int) -> bool:
    vectors = at(field.vectors, place_of(field, column, row))
    for y in range(min(blocks, field.rows - row)):
        for x in range(min(blocks, field.columns - column)):
            if vectors[y * field.stride + x] != vectors[0]:
                return False
    return True


@kernel
def add_square(canvas: Canvas, column: int, row: int, blocks: int, sign: int) -> None:
    """Add or take away the predictions of a square of blocks, each with its own vector."""
    field, half = canvas.field, blocks // 2
    if column >= field.columns or row >= field.rows:
        return
    if is_uniform(field, column, row, blocks):
        take_rectangle(canvas, column, row, blocks)
        add_prediction(canvas, field.vectors[place_of(field, column, row)], sign)
        return
    for quarter in range(4):
        add_square(canvas, column + half * (quarter & 1), row + half * (quarter >> 1), half, sign)


@kernel
def compensate(canvas: Canvas) -> None:
    for row in range(0, canvas.field.rows, ROOT_BLOCKS):
        for column in range(0, canvas.field.columns, ROOT_BLOCKS):
            add_square(canvas, column, row, ROOT_BLOCKS, 1)
