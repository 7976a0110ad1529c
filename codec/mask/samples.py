"""The mask profile in weighted digits: each masked sample is predicted, and the rest sent in steps.

The prediction blends four guesses, each trusted by how well it did on the samples around. With a step of
twice the bound plus one, the nearest step is never further off than the bound.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.digits.weighted import VALUES, Coder, Contexts, digit, magnitude
from radixcam.codec.picture import Picture
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import I32, U8, Struct, at, table
from radixcam.codec.simd.vector import bit_length, lane_numbers, load, select, splat, store, total

SEGMENT = 16  # samples of a row that share one "any masked" digit
GUESSES = 4
MISS, MASKED, NOTE = GUESSES, GUESSES + 1, 8  # a sample's note: each guess's miss, the blend's, its mask bit
IDLE_MISS = 4
ACTIVITIES, DISTANCES = 12, 5
TRUST = table([(1 << 30) // (misses + 2) ** 2 for misses in range(1024)])

CONTEXTS = Contexts(("mask", "digits", "signs"))
ANY_MASKED = CONTEXTS.add(2 * 8, 2, "mask")
IS_MASKED = CONTEXTS.add(2 * 7 * ACTIVITIES * DISTANCES, 2, "mask")
STEPS = CONTEXTS.add(2 * ACTIVITIES * DISTANCES, VALUES, "digits")
TOWARDS = CONTEXTS.add(2 * ACTIVITIES * DISTANCES * 4, 2, "signs")


class Pass(Struct):
    """Over one plane. Planes have a border: one sample above and left, a segment on the right."""

    coder: Coder
    source: U8  # a reader's is never looked at
    previous: U8
    current: U8
    width: int
    height: int
    stride: int
    bound: int
    is_chroma: int
    is_key: int
    notes: I32  # of two rows
    busy: U8  # whether each segment of a row has a masked sample, with a border of one
    guesses: I32


def code_picture(coder: Coder, source: Picture, previous: Picture, bound: int, is_key: bool) -> Picture:
    planes = []
    for index, pair in enumerate(zip(source.planes, previous.planes, strict=True)):
        height, width = pair[0].shape
        wanted, before = (np.pad(plane, ((1, 0), (1, SEGMENT)), "edge") for plane in pair)
        stride, current = before.shape[1], before.copy()
        work = Pass(coder=coder, source=wanted, previous=before, current=current, width=width, height=height)
        work.set(stride=stride, bound=bound, is_chroma=index > 0, is_key=is_key)
        work.set(notes=np.zeros(2 * stride * NOTE, np.int32), busy=np.zeros(stride, np.uint8))
        work.set(guesses=np.zeros(NOTE, np.int32))
        _code_plane(work)
        planes.append(current[1:, 1 : 1 + width])
    return Picture(previous.format, tuple(planes))


@kernel
def _code_plane(p: Pass) -> None:
    idle = select(lane_numbers(32, NOTE) < GUESSES, splat(IDLE_MISS, 32, NOTE), 0)
    for y in range(1, p.height + 1):
        notes, above = at(p.notes, (y & 1) * p.stride * NOTE), at(p.notes, (~y & 1) * p.stride * NOTE)
        for start in range(1, p.width + 1, SEGMENT):
            place, count, busy = (
                y * p.stride + start,
                min(SEGMENT, p.width + 1 - start),
                at(p.busy, start >> 4),
            )
            changed = abs(load(p.source, place, SEGMENT) - load(p.previous, place, SEGMENT)) > p.bound
            context = ANY_MASKED + 8 * p.is_chroma + 4 * busy[0] + 2 * busy[1] + busy[2]
            busy[1] = digit(p.coder, context, int(total(changed) > 0))
            for x in range(start, start + count):
                if busy[1]:
                    _code_sample(p, y * p.stride + x, at(notes, x * NOTE), at(above, x * NOTE))
                else:
                    store(notes, x * NOTE, idle)


@inline
def _predict(p: Pass, place: int, note: I32, above: I32) -> int:
    now, then, guesses = at(p.current, place), at(p.previous, place), p.guesses
    left, up, corner = now[-1], now[-p.stride], now[-p.stride - 1]
    left_change, up_change = left - then[-1], up - then[-p.stride]
    guesses[0] = then[0]
    guesses[1] = then[0] + (left_change + up_change + 1 >> 1)
    guesses[2] = then[0] + left_change + up_change - (corner - then[-p.stride - 1])
    guesses[3] = min(max(left + up - corner, min(left, up)), max(left, up))
    blend = whole = 0
    for guess in range(GUESSES):
        misses = 2 * (note[guess - NOTE] + above[guess]) + above[guess - NOTE] + above[guess + NOTE]
        trust = TRUST[min(misses, 1023)]
        blend, whole = blend + trust * guesses[guess], whole + trust
    return min(255, (max(blend, 0) + (whole >> 1)) // whole)


@inline
def _code_sample(p: Pass, place: int, note: I32, above: I32) -> None:
    coder, step, value, wanted = p.coder, 2 * p.bound + 1, p.previous[place], p.source[place]
    prediction = _predict(p, place, note, above)
    misses = 2 * (note[MISS - NOTE] + above[MISS]) + above[MISS - NOTE] + above[MISS + NOTE]
    activity = min(ACTIVITIES - 1, bit_length((misses // (p.bound + 1)) ** 2 + 1 >> 1))
    distance = min(DISTANCES - 1, bit_length((abs(value - prediction) + p.bound) // step))
    if p.is_key:
        distance = DISTANCES - 1
    context = (p.is_chroma * ACTIVITIES + activity) * DISTANCES + distance
    near = 2 * (note[MASKED - NOTE] + above[MASKED]) + above[MASKED - NOTE] + above[MASKED + NOTE]
    masked = p.is_key or digit(coder, IS_MASKED + 7 * context + near, int(abs(wanted - value) > p.bound))
    if masked:
        steps = magnitude(coder, STEPS + context, (abs(wanted - prediction) + p.bound) // step)
        sign = 1 if value > prediction else -1  # towards the previous sample, which is known to be wrong
        if steps:
            towards = int((wanted - prediction) * sign > 0)
            sign *= 2 * digit(coder, TOWARDS + 4 * context + min(steps, 4) - 1, towards) - 1
        value = min(255, max(0, prediction + sign * steps * step))
        p.current[place] = value
    for guess in range(GUESSES):
        note[guess] = abs(value - p.guesses[guess])
    note[MISS], note[MASKED] = abs(value - prediction), masked
