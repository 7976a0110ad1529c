"""How hard the search tries. Thresholds are in bits, that is, in distortion over lambda."""

from __future__ import annotations

from radixcam.codec.block.transform import PLAIN, SINE, TRANSFORMS
from radixcam.codec.settings import Effort
from radixcam.codec.simd.memory import Struct

NEVER = 1e9


class Limits(Struct):
    least_promise: float  # a tile is searched if it promises this much, and each further tile adds a sixth
    whole_share: float  # of a node's tiles that must promise something, to try the node as one block
    split_gain: float  # that a node's quarters must promise
    small_split_gain: float  # the same for quarters of one cell
    halves_gain: float
    both_halves: int  # try both ways to halve a node, not only the likelier
    search_above: float  # error, for each 16 samples, above which a new vector is looked for
    largest_searched: int  # side
    far_search_above: float
    polish_rounds: int
    blend_within: float  # times the best rough cost, within which blending is tried
    contest_within: float  # the same, for pricing a mode in full
    intra_above: float
    angles_within: float
    transforms: int  # a bit for each that is tried besides the cosine
    other_finer: int  # whether to try the quantiser steps next to the likeliest


# fmt: off
_TABLE = {
    #                    fast   normal  best
    "least_promise":    (24,    14,     8),
    "whole_share":      (0.6,   0.4,    0.2),
    "split_gain":       (50,    30,     12),
    "small_split_gain": (200,   60,     18),
    "halves_gain":      (NEVER, 40,     8),
    "both_halves":      (0,     0,      1),
    "search_above":     (3,     1.2,    0.2),
    "largest_searched": (32,    32,     64),
    "far_search_above": (60,    24,     8),
    "polish_rounds":    (0,     1,      3),
    "blend_within":     (0,     1.05,   1.3),
    "contest_within":   (1,     1.02,   1.12),
    "intra_above":      (2,     0,    0),
    "angles_within":    (0,     1.1,    1.6),
    "transforms":       (1 << PLAIN, 1 << PLAIN | 1 << SINE, (1 << TRANSFORMS) - 2),
    "other_finer":      (0,     0,      1),
}
# fmt: on
LIMITS = {effort: Limits(**{name: row[n] for name, row in _TABLE.items()}) for n, effort in enumerate(Effort)}
