"""Damaged, repeated and dropped messages in the middle of a real session, in virtual time."""

import contextlib
import functools

from fuzzing.mutation import damaged
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.model import Link
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.link.virtual import VirtualRun
from radixcam.lab.scene import Street
from radixcam.protocol import messages
from radixcam.protocol.messages import Preferences, ProtocolError
from radixcam.protocol.receiver import RefusedError

FPS = 10
SECONDS = 4


@functools.cache
def pictures():
    street = Street(96, 64, FPS)
    return [street.picture(index) for index in range(FPS * SECONDS + 1)]


def fuzz_session(direction, random, folder):
    """`direction` is "up" to damage what the server reads, and "down" for what the viewer reads."""
    rate = random.choice((20_000, 200_000, 5_000_000))
    link = Link(LinkSpec(Capacity.fixed(rate), 0.02), random.getrandbits(32))
    run = VirtualRun(link, pictures().__getitem__, FPS)
    viewer = run.add_viewer(reliable=random.random() < 0.5)
    parse = messages.read_viewer_message if direction == "up" else messages.read_server_message
    _tamper_with(getattr(viewer, direction), parse, random)
    for _ in range(3):
        wish = Preferences(max_fps=random.choice((0, 2)), width=random.choice((0, 40)), height=40)
        link.at(random.uniform(0, SECONDS), lambda now, wish=wish: viewer.receiver.prefer(wish))
    with contextlib.suppress(ProtocolError, RefusedError):
        run.run_until(SECONDS)


def _tamper_with(pipe, parse, random):
    send, earlier, share = pipe.send, [], random.choice((0.02, 0.2, 0.9))

    def send_damaged(now, data):
        earlier.append(data)
        if random.random() < share:
            data = random.choice(earlier) if random.random() < 0.2 else damaged(data, random, head=32)
        try:
            parse(data)
        except ProtocolError:
            return  # it would end the session, and the next messages are worth trying too
        send(now, data)

    pipe.send = send_damaged
