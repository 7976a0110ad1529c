"""An RTSP player's requests and logins, damaged."""

import contextlib
from unittest import mock

from fuzzing.mutation import damaged, mistyped
from radixcam.server.access import door
from radixcam.server.access.door import Door, NotAdmittedError
from radixcam.server.config.model import Config
from radixcam.server.dialogue.message import LONGEST_HEAD, MalformedError, Message
from radixcam.server.dialogue.rtsp import LONGEST_BODY, RtspReader
from radixcam.server.rtsp import h264
from radixcam.server.rtsp.dialogue import Dialogue, RefusedError, describe
from radixcam.server.rtsp.logins import Logins

TOKEN, ADDRESS = "everything-0123456789", "127.0.0.1"
REQUESTS = (
    b"OPTIONS * RTSP/1.0\r\nCSeq: 1\r\nRequire: implicit-play\r\n\r\n",
    b"DESCRIBE rtsp://host:8554/gate?width=640&fps=7.5 RTSP/1.0\r\nCSeq: 2\r\n"
    b"Authorization: Basic YTpi\r\n\r\n",
    b'DESCRIBE rtsp://host/gate RTSP/1.0\r\nCSeq: 3\r\nAuthorization: Digest username="a", realm="radixcam", '
    b'nonce="NONCE", uri="rtsp://host/gate", qop=auth, nc=1, cnonce="b", algorithm=MD5, response="0"\r\n\r\n',
    b"SETUP /gate/trackID=0 RTSP/1.0\r\nCSeq: 4\r\n"
    b"Transport: RTP/AVP;unicast,RTP/AVP/TCP;interleaved=2-3\r\n\r\n",
    b"PLAY rtsp://host/gate RTSP/1.0\r\nCSeq: 5\r\nRange: npt=0-\r\n\r\n",
    b"$\1\0\4\x80\xc9\0\0",
    b"GET_PARAMETER * RTSP/1.0\r\nCSeq: 6\r\nContent-Length: 5\r\n\r\nscale",
    b"TEARDOWN rtsp://host/gate RTSP/1.0\r\nCSeq: 7\r\n\r\n",
)


class Studio:
    """Stands for a connection. It notes what it is asked, and lets even a wrong login in."""

    def __init__(self):
        self.logins, self.wish, self.channels = Logins(Door(Config(tokens=[TOKEN]))), None, None

    async def open(self, request, wish):
        self.close()
        with contextlib.suppress(NotAdmittedError), mock.patch.object(door.log, "disabled", True):
            self.logins.admit(ADDRESS, request)
            raise AssertionError("a player without the token was admitted")
        if wish.name != "gate":
            raise RefusedError(404, "Not Found")
        self.wish = wish
        return describe(b"m=video 0 RTP/AVP 96\r\n")

    def play(self, channels):
        assert self.wish and not self.channels
        self.channels = channels
        return 1, 2

    def close(self):
        self.wish = self.channels = None


def fuzz_dialogue(random, _):
    studio = Studio()
    dialogue, reader = Dialogue(studio), RtspReader()
    nonce = studio.logins.challenges(ADDRESS, False)[0].split('"')[3].encode()
    with contextlib.suppress(MalformedError):
        for data in random.choices(REQUESTS, k=12):
            data = data.replace(b"NONCE", nonce)
            reader.feed(mistyped(data, random) if random.random() < 0.3 else data)
            for request in iter(reader.next, None):
                if isinstance(request, Message):
                    reply = finished(dialogue.answer(request))
                    head = bytes(reply).removesuffix(reply.body)
                    assert head.count(b"\r") == head.count(b"\n") == len(reply.headers) + 2 and reply.status
            assert len(reader.unread) <= LONGEST_HEAD + LONGEST_BODY


def finished(coroutine):
    try:
        coroutine.send(None)
    except StopIteration as end:
        return end.value
    raise AssertionError("the dialogue waited")


def fuzz_h264(random, folder):
    """A camera's packet on its way to players, framed as in MP4 or with start codes."""
    sets, picture = (b"\x67\x42\x00\x1e\xab", b"\x68\xce\x38"), b"\x65\x88\x84\x21"
    parts = random.choice(
        (
            [b"\0\0\0\4" + picture, b"\1\x42\0\x1e\xff\xe1\0\5" + sets[0] + b"\1\0\3" + sets[1]],
            [h264.START_CODE + picture, h264.START_CODE.join((b"", *sets))],
        )
    )
    assert h264.parameter_sets(h264.self_contained(*parts, True)) == list(sets)
    which = random.randrange(2)
    parts[which] = damaged(parts[which], random)
    assert all(h264.parameter_sets(h264.self_contained(*parts, random.random() < 0.7)))
