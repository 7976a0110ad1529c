"""Against RFC 2326, with no sockets."""

import pytest

from fuzzing.rtsp import Studio
from radixcam.server.dialogue.message import MalformedError, Message
from radixcam.server.dialogue.rtsp import RtspReader
from radixcam.server.rtsp.dialogue import Channels, Dialogue
from radixcam.server.rtsp.wish import Wish

GATE = "rtsp://host:8554/gate"
TCP = "Transport: RTP/AVP/TCP;unicast"


async def answers(studio, *requests):
    dialogue, replies = Dialogue(studio), []
    for number, request in enumerate(requests):
        line, *headers = request.split("|")
        head = "\n".join([line if "RTSP/" in line else f"{line} RTSP/1.0", f"CSeq: {number}", *headers])
        replies.append(await dialogue.answer(Message.from_head(head.encode())))
        assert replies[-1].get("CSeq") == str(number)
    return replies


@pytest.mark.parametrize(
    ("requests", "statuses"),
    [
        (["OPTIONS *", f"GET_PARAMETER {GATE}", f"RECORD {GATE}", f"PAUSE {GATE}"], [200, 200, 405, 405]),
        ([f"PLAY {GATE}", f"PLAY {GATE}|Session: 1", "OPTIONS * RTSP/2.0"], [454, 454, 505]),
        ([f"DESCRIBE {GATE}|Require: www.onvif.org/ver20/backchannel", f"DESCRIBE {GATE}"], [551, 200]),
        ([f"SETUP {GATE}|Transport: RTP/AVP;client_port=2-3", f"SETUP {GATE}|{TCP}"], [461, 200]),
        ([f"SETUP {GATE}|{TCP};mode=record", f"SETUP {GATE}|{TCP};interleaved=255-256"], [461, 461]),
        (
            [f"SETUP {GATE}|{TCP}", "PLAY *", "PLAY *", f"SETUP {GATE}|{TCP}", "DESCRIBE /yard"],
            [200, 200, 200, 455, 455],
        ),
        (
            [f"SETUP {GATE}|{TCP}", "TEARDOWN *", "PLAY *", f"SETUP {GATE}|{TCP}", "PLAY *"],
            [200, 200, 454, 200, 200],
        ),
        ([f"SETUP {GATE}|{TCP}", f"SETUP /none|{TCP}", "PLAY *"], [200, 404, 454]),
        (
            [f"DESCRIBE {GATE}?{query}" for query in ("fps=0", "width=5000", "height=abc", "fps=nan")],
            [400] * 4,
        ),
    ],
)
async def test_each_request_gets_the_standards_status(requests, statuses):
    assert [reply.status for reply in await answers(Studio(), *requests)] == statuses


@pytest.mark.parametrize(
    "track", ["/gate?width=640/trackID=0", "/gate/trackID=0?width=640", "/gate/trackID=0"]
)
async def test_what_was_described_is_played_however_the_track_is_named(track):
    studio, offers = Studio(), "Transport: RTP/AVP;multicast, rtp/avp/tcp;interleaved=6-7"
    described, set_up, played = await answers(
        studio, f"DESCRIBE {GATE}?width=640", f"SETUP {track}|{offers}", "PLAY *"
    )
    assert (studio.wish, studio.channels) == (Wish("gate", 640), Channels(6, 7))
    assert described.count("Content-Length") == len(described.body)
    assert set_up.get("Transport") == "RTP/AVP/TCP;unicast;interleaved=6-7"
    assert (
        played.get("Session") == set_up.get("Session")
        and played.get("RTP-Info") == f"url={track};seq=1;rtptime=2"
    )


def test_messages_and_packets_are_read_however_they_are_cut():
    data, reader, items = (
        b"\r\nOPTIONS * RTSP/1.0\nContent-Length: 2\n\nab$\1\0\2$$PLAY * RTSP/1.0\r\n\r\n",
        RtspReader(),
        [],
    )
    for byte in data:
        reader.feed(bytes([byte]))
        items += iter(reader.next, None)
    assert [items[0].body, items[1], items[2].method] == [b"ab", b"$\1\0\2$$", "PLAY"]


@pytest.mark.parametrize("data", [b"A" * 40_000, b"A\r\nContent-Length: 70000\r\n\r\n", b"\x16\3\1"], ids=len)
def test_what_is_too_large_or_not_text_is_refused_at_once(data):
    reader = RtspReader()
    reader.feed(data)
    with pytest.raises(MalformedError):
        reader.next()
