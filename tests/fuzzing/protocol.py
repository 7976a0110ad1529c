"""Damaged, repeated and dropped messages in the middle of a real session, in virtual time."""

import contextlib
import functools

from fuzzing.mutation import damaged
from radixcam.codec.method import Method
from radixcam.codec.settings import Profile, Zone
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.model import Link
from radixcam.lab.link.spec import LinkSpec
from radixcam.lab.link.virtual import VirtualRun
from radixcam.lab.scene import Street
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.protocol.listing import ListingReader, pack_listing
from radixcam.protocol.messages import Chunk, Hello, ProtocolError, Status
from radixcam.protocol.preferences import Playback, Preferences
from radixcam.protocol.receiver import Receiver, RefusedError
from radixcam.protocol.records import Kind, Record, read_records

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


def fuzz_bundles(random, folder):
    """The records of a shared connection, and each kind of message of version 2 inside them."""
    wish = Preferences(region=Zone(0, 0, 0.5, 1), playback=Playback(1, 1.7e9), method=Method(Profile.WAVELET))
    frame = messages.FRAME_HEAD.pack(0, 0) + Caption(1.7e9, wish.region).pack() + b"coded"
    inner = [
        Hello(bytes(16), 0, 0, False, wish, bytes(8)).pack(),
        Status(cause="cause").pack(2),
        Chunk(0, 1, 0, True, False, frame, True).pack(),
        *pack_listing({"gate": "Gate"}),
    ]
    bundle = b"".join(
        Record(random.randrange(99), random.choice(list(Kind)), data, "gate").pack() for data in inner
    )
    readers = (
        messages.read_viewer_message,
        functools.partial(Receiver().receive, 0.0),
        ListingReader().receive,
    )
    with contextlib.suppress(ProtocolError):
        for record in read_records(damaged(bundle, random, head=len(bundle))):
            for read in readers:
                with contextlib.suppress(ProtocolError, RefusedError):
                    read(record.data)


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
