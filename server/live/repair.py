"""On a transport that loses messages: send a chunk again while that is quick, or go back a few frames."""

from __future__ import annotations

from radixcam.ratecontrol.budget import LEAST_FRAME_BYTES
from radixcam.ratecontrol.estimator import LinkEstimator
from radixcam.server.live.outbox import Outbox
from radixcam.server.live.transit import Message

PATIENCE_S = 0.45  # a frame that is older is not worth finishing
PATIENCE_ROUND_TRIPS = 2.5  # but any gets one more try
MOST_REPAIR_S = 0.15  # of the link's time; past that, a new frame is cheaper
TOLERATED_LOSS = 0.12  # more than a poor radio loses, so what is beyond it is a full queue
LEAST_THRIFT = 0.3  # of the rate, however much is lost


def patience(link: LinkEstimator) -> float:
    return max(PATIENCE_S, PATIENCE_ROUND_TRIPS * link.path.round_trip)


def thrifty(size: float, loss: float) -> float:
    """How much of its allowance a frame may use."""
    share = max(LEAST_THRIFT, 1 - 2 * max(0.0, loss - TOLERATED_LOSS))
    return max(share * size, min(size, LEAST_FRAME_BYTES))


def send_again(now: float, lost: list[Message], outbox: Outbox, link: LinkEstimator) -> bool:
    """Returns False, and queues nothing, if the frames are better given up."""
    needed = [(chunk, frame) for _, chunk in lost if chunk and (frame := outbox.needs(chunk))]
    quick = len(needed) == 1 or sum(len(chunk.data) for chunk, _ in needed) < MOST_REPAIR_S * link.rate
    if worthwhile := quick and all(now - frame.sent_at < patience(link) for _, frame in needed):
        outbox.chunks.extendleft(chunk for chunk, _ in reversed(needed))
    return worthwhile
