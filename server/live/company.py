"""The viewers of one encoder, taken together."""

from __future__ import annotations

import math

from radixcam.server.live.meter import Outcome
from radixcam.server.live.route import Allowance
from radixcam.server.live.session import Session

POLLED_MEMBERS = 16  # a sample of this many speaks for a crowd
SIMILAR_SHARE = 0.8  # a member that is slower than this, against the middle one, sets no pace
MOST_LAG_S = 0.3  # behind the middle member: more than one large frame


def polled(members: list[Session]) -> list[Session]:
    return members[:: math.ceil(len(members) / POLLED_MEMBERS)]


def steady_rate(members: list[Session]) -> float:
    return _common([member.route.steady_rate for member in polled(members)])


def link_interval(members: list[Session]) -> float:
    return 1 / _common([1 / member.route.least_interval for member in polled(members)])


def decoder_interval(members: list[Session]) -> float:
    return _lower_middle([member.decoder.least_interval for member in polled(members)])


def allowance(members: list[Session], now: float, interval: float, coding_s: float) -> Allowance:
    answers = [member.allowance(now, interval, coding_s) for member in polled(members)]
    size = _common([answer.size for answer in answers])
    return next(answer for answer in answers if answer.size == size)


def laggards(members: list[Session], now: float) -> list[Session]:
    lags = [member.lag(now) for member in members]
    most = _lower_middle(lags) + MOST_LAG_S
    return [member for member, lag in zip(members, lags, strict=True) if lag > most]


def count(members: list[Session], outcome: Outcome, pictures: int = 1) -> None:
    for member in members if pictures > 0 else ():
        member.figures.meter.frames(outcome, pictures)


def _common(amounts: list[float]) -> float:
    """The least of those that are near the middle one or above it. The others lag, and then leave."""
    if len(amounts) == 1:
        return amounts[0]
    middle = sorted(amounts)[len(amounts) // 2]
    return min(amount for amount in amounts if amount >= SIMILAR_SHARE * middle)


def _lower_middle(amounts: list[float]) -> float:
    return sorted(amounts)[(len(amounts) - 1) // 2]
