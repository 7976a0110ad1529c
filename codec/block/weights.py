"""The weights of digits, and how they follow the counts from one frame to the next."""

from __future__ import annotations

import functools
import math
from importlib import resources

import numpy as np

from radixcam.codec.block.contexts import ALPHABETS, CONTEXTS, ROW
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import I32, U16, at
from radixcam.codec.simd.vector import load, total

SLOT_BITS = 15
SLOTS = 1 << SLOT_BITS
COST_UNIT = 256  # costs are in these parts of a bit
SIGHTING = 32  # what one digit adds to its count
MEMORY = 16384  # a row's counts are scaled back to this sum

# One array holds three tables of a row per context: where each value's slots end, its cost, and its count.
ENDS, COSTS, COUNTS = (n * CONTEXTS * ROW for n in range(3))
# By version. The first is the third table, little-endian. The second is made by scripts/train_weights.py,
# and is small because browsers fetch it: a byte for each value that a context has, in half octaves.
STARTING_COUNTS = {1: "starting_counts.bin", 2: "starting_counts_2.bin"}


@functools.cache
def starting_weights(version: int) -> U16:
    data = resources.files(__package__).joinpath(STARTING_COUNTS[version]).read_bytes()
    return weights_from(read_counts(data, version))


def read_counts(data: bytes, version: int) -> U16:
    if version == 1:
        return np.frombuffer(data, "<u2")
    counts, halves = np.zeros((CONTEXTS, ROW), np.uint16), np.frombuffer(data, np.uint8).astype(np.uint16)
    counts[np.arange(ROW) < np.asarray(ALPHABETS)[:, None]] = (2 + (halves & 1)) << (halves >> 1) >> 1
    return counts.ravel()


def weights_from(counts: U16) -> U16:
    weights = np.zeros(3 * CONTEXTS * ROW, np.uint16)
    weights[COUNTS:] = counts
    adapt(weights, np.zeros(CONTEXTS * ROW, np.int32), True)
    return weights


@kernel
def adapt(weights: U16, tally: I32, every_row: bool) -> None:
    """Add a frame's tally to the counts, and share out the slots again in the rows that it used."""
    for context in range(CONTEXTS):
        sightings = total(load(tally, context * ROW, ROW))
        if sightings or every_row:
            row, values = at(weights, context * ROW), ALPHABETS[context]
            whole = total(load(row, COUNTS, ROW)) + sightings * SIGHTING
            for value in range(values):
                count = row[COUNTS + value] + tally[context * ROW + value] * SIGHTING
                row[COUNTS + value] = count * MEMORY // whole if whole > MEMORY else count
            _share_slots(row, values)


@kernel
def _share_slots(row: U16, values: int) -> None:
    whole, running, start = total(load(row, COUNTS, ROW)), 0, 0
    for value in range(values):
        running += row[COUNTS + value]
        end = value + 1 + running * (SLOTS - values) // whole  # every value keeps at least one slot
        row[ENDS + value] = end
        row[COSTS + value] = int(COST_UNIT * (SLOT_BITS - math.log2(end - start)) + 0.5)
        start = end
    for value in range(values, ROW):
        row[ENDS + value] = SLOTS
