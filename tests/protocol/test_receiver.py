import itertools

import pytest

from radixcam.protocol import messages
from radixcam.protocol.messages import ANCHOR_BASE, NO_BASE, Chunk, Goodbye, ProtocolError, Reason, Status
from radixcam.protocol.receiver import ANCHOR, Receiver, RefusedError


def chunks(frame, back, parts=(b"x",), anchor=False):
    parts = [messages.FRAME_HEAD.pack(back, 0) + parts[0], *parts[1:]]
    return [Chunk(0, frame, i, i == len(parts) - 1, anchor, part).pack() for i, part in enumerate(parts)]


def released(receiver, data):
    return [(frame.id, frame.base, frame.data) for one in data for frame in receiver.receive(0.0, one)]


def lossy():
    receiver = Receiver()
    receiver.open(reliable=False)
    return receiver


def last_ack(receiver):
    return messages.read_viewer_message(receiver.outgoing(0.0)[-1])


def test_chunks_in_any_order_give_the_frames_in_order():
    for order in itertools.permutations(chunks(1, NO_BASE, (b"a", b"b")) + chunks(2, 1, (b"c", b"d", b"e"))):
        assert released(lossy(), order + order) == [(1, None, b"ab"), (2, 1, b"cde")]


def test_a_frame_on_an_older_base_overtakes_an_unfinished_one():
    receiver, (start, end) = lossy(), chunks(2, 1, (b"a", b"b"))
    data = [*chunks(1, NO_BASE), start, *chunks(3, 1), *chunks(4, 3), end]
    assert [frame[:2] for frame in released(receiver, data)] == [(1, None), (4, 1)]
    assert not last_ack(receiver).broken


def test_a_frame_whose_base_is_gone_is_never_shown_and_asks_for_a_key_frame():
    receiver = Receiver()
    assert len(released(receiver, chunks(1, NO_BASE) + chunks(2, 1) + chunks(3, 2))) == 2
    assert last_ack(receiver).broken
    assert released(receiver, chunks(4, 2) + chunks(5, NO_BASE)) == [(5, None, b"x")]
    assert not last_ack(receiver).broken


def test_an_anchor_arrives_between_frames_and_is_dropped_once_it_is_used():
    receiver, (start, end) = Receiver(), chunks(0, NO_BASE, (b"a", b"b"), anchor=True)
    data = [start, *chunks(1, NO_BASE), end]
    assert released(receiver, data) == [(1, None, b"x"), (ANCHOR, None, b"ab")]
    (frame,) = receiver.receive(0.0, *chunks(2, ANCHOR_BASE))
    assert (frame.base, set(frame.forget)) == (ANCHOR, {1, ANCHOR})


def test_only_a_lossy_transport_repeats_the_hello_and_arrivals():
    for receiver, hellos, arrivals in ((Receiver(), 1, 1), (lossy(), 5, 3)):
        assert sum(len(receiver.outgoing(tick / 4)) for tick in range(5)) == hellos
        for sequence in range(3):
            receiver.receive(1.0, Status(sequence).pack())
            ack = last_ack(receiver)
        assert len(ack.arrivals) == arrivals


def test_a_goodbye_is_raised_with_its_words():
    with pytest.raises(RefusedError, match="no room") as refusal:
        Receiver().receive(0.0, Goodbye(Reason.TOO_MANY_VIEWERS, True, "no room").pack())
    assert refusal.value.retry


def test_a_frame_without_end_is_refused_before_it_fills_the_memory():
    receiver = Receiver()
    with pytest.raises(ProtocolError, match="unfinished"):
        for place in range(600):
            receiver.receive(0.0, Chunk(0, 1, place, False, False, bytes(16_000)).pack())


@pytest.mark.parametrize(("estimate", "acks"), [(9_000_000, 4), (2_000_000, 10)])
def test_acknowledgements_are_gathered_only_on_an_ample_link_and_none_is_lost(estimate, acks):
    receiver, told = Receiver(), []
    receiver.outgoing(0)
    for number in range(10):
        receiver.receive(0.04 * number, messages.Status(number, estimate=estimate, bitrate=1_000_000).pack())
        told += map(messages.read_viewer_message, receiver.outgoing(0.04 * number))
    assert (len(told), [sequence for ack in told for sequence, _ in ack.arrivals]) == (acks, list(range(10)))
