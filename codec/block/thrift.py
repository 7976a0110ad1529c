"""How much of a picture's change is put down to noise.

Noise that a camera holds for many pictures cannot be told from faint real change, such as leaves. While bits
are short that does not matter, as neither is worth a bit. So held noise counts only as far as bits are cheap
enough to buy it; and where nothing has stirred for some seconds, each tile may learn a level of its own.
"""

from __future__ import annotations

from radixcam.codec.block.noise import Noise
from radixcam.codec.simd.memory import Struct

LEAST_NOISE = 0.15  # variance; less is not worth filtering
CHEAP_BITS = 6.0  # times the noise: at this price of a bit, half of the held noise counts
CHEAP_BITS_AT_REST = 40.0  # the same in a scene at rest, whose share of a thin link would all go to noise
MOST_OWN = 1.3  # times the picture's noise, that a tile's own level may reach
MOST_OWN_AT_REST = 14.0  # a lit wall at night has ten times the noise of the dark around it
LASTING_SHARE = 0.2  # of held noise, that stays in the target however long it is averaged
WANDER = 0.25  # of a tile's noise, by which its target's error may grow before it is coded again
HELD_WANDER = 0.4  # and this much more, if all of the noise is held
BUSY_WANDER = 0.3  # the share of both that holds in a busy scene
STIRRED_SHARE = 0.005  # of the tiles; a scene is busy when more change plainly
FEWEST_STIRRED = 4  # tiles, so that a camera's clock keeps no small picture busy
SETTLING = 60  # quiet pictures before a scene begins to rest
DEEPENING = 100  # further ones until it rests fully
WAKING = 10  # quiet pictures that one busy picture undoes


class Margins(Struct):
    """For one picture. All are variances of a sample but the last three."""

    noise: float  # 0 turns the filter off
    fresh: float
    stray: float
    most_own: float
    lasting: float  # the least that a target keeps
    wander: float
    cheap: float  # from 0, for dear bits, to 1
    rest: float  # the same, but 0 in a busy scene


class Thrift:
    def __init__(self) -> None:
        self.bit_price = 0.0  # in the last frame that was tried
        self._quiet = 0  # pictures

    def set_margins(self, margins: Margins, noise: Noise, stirred: int, tiles: int) -> None:
        """`stirred` tiles changed plainly in the picture before."""
        busy = stirred > max(FEWEST_STIRRED, STIRRED_SHARE * tiles)
        self._quiet = max(0, self._quiet - WAKING) if busy else min(SETTLING + DEEPENING, self._quiet + 1)
        whole = noise.fresh + noise.held
        if whole < LEAST_NOISE:
            margins.set(noise=0, fresh=0, stray=0, most_own=0, lasting=0, wander=0, cheap=0, rest=0)
            return
        rest = max(0, self._quiet - SETTLING) / DEEPENING * self._cheapness(CHEAP_BITS_AT_REST * whole)
        cheap = max(rest, self._cheapness(CHEAP_BITS * whole))
        held, stray, care = cheap * noise.held, cheap * noise.stray, max(rest, BUSY_WANDER * cheap)
        margins.set(
            noise=noise.fresh + held,
            fresh=noise.fresh,
            stray=stray,
            most_own=(MOST_OWN * cheap + MOST_OWN_AT_REST * rest) * whole,
            lasting=LASTING_SHARE * max(care * held, min(held, stray)),
            wander=care * (WANDER + HELD_WANDER * noise.held / whole),
            cheap=cheap,
            rest=rest,
        )

    def _cheapness(self, middling_price: float) -> float:
        return 1 / (1 + (self.bit_price / middling_price) ** 2)
