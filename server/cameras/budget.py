"""Which streams are decoded whole when the CPU cannot decode all that is wanted."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from radixcam.server.process.cores import usable_cores

DECODING_SHARE = 0.55  # of the cores; the pictures have yet to be coded and sent
FIRST_SHARE = 0.9  # that one stream may take, of the one core that its thread can use
CHEAP_CORES = 0.1  # such streams go first, as many of them cost less than one large one
STAYING_BONUS = 1.2  # a stream keeps its place until it is this much too costly, so that none flickers


@dataclass(eq=False)
class Claim:
    cores: float = 0.0  # that decoding every frame takes
    urgency: float = 0.0  # how many of its pixels somebody can use
    is_met: bool = True  # if not, only key frames are decoded


class Budget:
    def __init__(self, cores: float | None = None) -> None:
        self._cores = cores
        self._claims: list[Claim] = []
        self._lock = threading.Lock()

    def review(self, claim: Claim, is_made: bool) -> None:
        """After a claim is made, changed or dropped."""
        with self._lock:
            if is_made and claim not in self._claims:
                claim.is_met = False
                self._claims.append(claim)
            elif not is_made and claim in self._claims:
                self._claims.remove(claim)
            self._cores = self._cores or usable_cores()
            share_out(self._claims, self._cores)


def share_out(claims: Sequence[Claim], cores: float) -> None:
    spent, has_large = 0.0, False
    for claim in sorted(
        claims, key=lambda claim: (claim.cores > CHEAP_CORES, -claim.urgency, not claim.is_met)
    ):
        is_large, bonus = claim.cores > CHEAP_CORES, STAYING_BONUS if claim.is_met else 1.0
        room = (FIRST_SHARE if is_large and not has_large else DECODING_SHARE) * cores
        claim.is_met = claim.cores <= FIRST_SHARE * bonus and spent + claim.cores <= room * bonus
        if claim.is_met:
            spent, has_large = spent + claim.cores, has_large or is_large


budget = Budget()  # one for the process, as its cameras share the cores
