"""How hard the search tries. Thresholds are in bits, that is, in distortion over lambda."""

from __future__ import annotations

from radixcam.codec.block.transform import PLAIN, TRANSFORMS
from radixcam.codec.settings import Effort
from radixcam.codec.simd.memory import Struct

NEVER = 1e9
TEXT, EVERY = 1 << PLAIN, (1 << TRANSFORMS) - 2


class Limits(Struct):
    least_promise: float  # a tile is searched if it promises this much, and each further tile adds a sixth
    whole_share: float  # of a node's tiles that must promise something, to try the node as one block
    whole_odds: float  # nor is it, if the weights favour quarters by more than this
    split_gain: float  # that a node's quarters must promise
    small_split_gain: float  # the same for quarters of one cell
    halves_gain: float
    search_above: float  # cost above which a new vector is looked for
    far_search_above: float  # for each 16 samples
    polish_rounds: int
    blend_within: float  # times the best rough cost, within which blending is tried
    contest_within: float  # the same, for pricing a mode in full
    intra_above: float
    angles_within: float
    transforms: int  # a bit for each that is tried besides the cosine
    still_transforms: int  # the same for still blocks, where clocks and text are


# fmt: off
_TABLE = {
    #                    fast   normal  best
    "least_promise":    (20,    14,     8),
    "whole_share":      (0.6,   0.4,    0.2),
    "whole_odds":       (0.7,   1.5,    2.5),
    "split_gain":       (70,    30,     12),
    "small_split_gain": (120,   60,     18),
    "halves_gain":      (NEVER, NEVER,  10),
    "search_above":     (80,    50,     16),
    "far_search_above": (60,    48,     16),
    "polish_rounds":    (1,     1,      2),
    "blend_within":     (0,     1.05,   1.3),
    "contest_within":   (1,     1.1,    1.25),
    "intra_above":      (3,     0,      0),
    "angles_within":    (0,     1.1,    1.2),
    "transforms":       (0,     0,      EVERY),
    "still_transforms": (TEXT,  TEXT,   EVERY),
}
# fmt: on
LIMITS = {effort: Limits(**{name: row[n] for name, row in _TABLE.items()}) for n, effort in enumerate(Effort)}
