"""The mask profile in weighted digits: each masked sample is predicted, and the rest sent in steps.

The prediction blends four guesses, each trusted by how well it did on the samples around. With a step of
twice the bound plus one, the nearest step is never further off than the bound.
"""

from __future__ import annotations

import numpy as np

from radixcam.codec.digits.weighted import VALUES, Coder, Contexts, bit, magnitude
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
    around: I32  # the weighted sum of the three notes above
    steps: I32  # by distance
    activities: I32  # by the misses nearby


def code_picture(coder: Coder, source: Picture, previous: Picture, bound: int, is_key: bool) -> Picture:
    planes, steps = [], (np.arange(256, dtype=np.int32) + bound) // (2 * bound + 1)
    misses = np.arange(6 * 256) // (bound + 1)
    _, bit_lengths = np.frexp(misses**2 + 1 >> 1)
    activities = np.minimum(ACTIVITIES - 1, bit_lengths).astype(np.int32)
    for index, pair in enumerate(zip(source.planes, previous.planes, strict=True)):
        height, width = pair[0].shape
        wanted, before = (np.pad(plane, ((1, 0), (1, SEGMENT)), "edge") for plane in pair)
        stride, current = before.shape[1], before.copy()
        work = Pass(coder=coder, source=wanted, previous=before, current=current, width=width, height=height)
        work.set(stride=stride, bound=bound, is_chroma=index > 0, is_key=is_key)
        work.set(notes=np.zeros(2 * stride * NOTE, np.int32), busy=np.zeros(stride, np.uint8))
        work.set(around=np.zeros(NOTE, np.int32), steps=steps, activities=activities)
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
            busy[1] = bit(p.coder, context, int(total(changed) > 0))
            for x in range(start, start + count):
                if busy[1]:
                    _code_sample(p, y * p.stride + x, at(notes, x * NOTE), at(above, x * NOTE))
                else:
                    store(notes, x * NOTE, idle)


@inline
def _code_sample(p: Pass, place: int, note: I32, above: I32) -> None:
    now, then, around, stride = at(p.current, place), at(p.previous, place), p.around, p.stride
    store(around, 0, load(above, 0, NOTE) * 2 + load(above, -NOTE, NOTE) + load(above, NOTE, NOTE))
    left, up, corner, same = now[-1], now[-stride], now[-stride - 1], then[0]
    changes = left - then[-1] + up - then[-stride]
    mean_change, planar_change = same + (changes + 1 >> 1), same + changes - corner + then[-stride - 1]
    median = min(max(left + up - corner, min(left, up)), max(left, up))
    a, b, c, d = _trust(p, note, 0), _trust(p, note, 1), _trust(p, note, 2), _trust(p, note, 3)
    blend, whole = a * same + b * mean_change + c * planar_change + d * median, a + b + c + d
    prediction = min(255, (max(blend, 0) + (whole >> 1)) // whole)
    value = now[0] = _code_value(p, p.source[place], same, prediction, note)
    note[0], note[1] = abs(value - same), abs(value - mean_change)
    note[2], note[3] = abs(value - planar_change), abs(value - median)
    note[MISS] = abs(value - prediction)


@inline
def _nearby(p: Pass, note: I32, entry: int) -> int:
    """One entry of the notes: twice the left and upper samples', and once those beside the upper one."""
    return int(2 * note[entry - NOTE] + p.around[entry])


@inline
def _trust(p: Pass, note: I32, guess: int) -> int:
    return int(TRUST[min(_nearby(p, note, guess), 1023)])


@inline
def _code_value(p: Pass, wanted: int, same: int, prediction: int, note: I32) -> int:
    distance = DISTANCES - 1 if p.is_key else min(DISTANCES - 1, bit_length(p.steps[abs(same - prediction)]))
    context = (p.is_chroma * ACTIVITIES + p.activities[_nearby(p, note, MISS)]) * DISTANCES + distance
    changed, near = int(abs(wanted - same) > p.bound), _nearby(p, note, MASKED)
    note[MASKED] = p.is_key or bit(p.coder, IS_MASKED + 7 * context + near, changed)
    if not note[MASKED]:
        return same
    steps = magnitude(p.coder, STEPS + context, p.steps[abs(wanted - prediction)])
    sign = 1 if same > prediction else -1  # towards the previous sample, which is known to be wrong
    if steps:
        towards = int((wanted - prediction) * sign > 0)
        sign *= 2 * bit(p.coder, TOWARDS + 4 * context + min(steps, 4) - 1, towards) - 1
    return min(255, max(0, prediction + sign * steps * (2 * p.bound + 1)))
