"""Whatever a browser would play."""

import gzip
import io
import random
import re
from fractions import Fraction

import av
import pytest
from cryptography.hazmat.primitives import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from radixcam.errors import RadixcamError
from radixcam.media.frames import to_frame
from radixcam.server.cameras.opening import http, http_file
from radixcam.server.cameras.opening.http_answer import read_body, read_head
from radixcam.server.cameras.opening.stills import StillCutter
from support.certificates import self_signed
from support.numbered import numbered
from support.scripted_cameras import (
    FORMAT,
    ScriptedCamera,
    behind_login,
    h264_frames,
    jpeg,
    numbers_from,
    opener,
    snapshot,
)

OK = b"HTTP/1.1 200 OK\r\n"
MULTIPART = OK + b"Content-Type: multipart/x-mixed-replace;boundary=cut\r\n"
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n"
TYPE = b"Content-Type: image/jpeg\r\n"


def length(count):
    return b"Content-Length: %d\r\n\r\n" % count


def chunks(data, size=700):
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    return b"".join(b"%x;a=b\r\n%s\r\n" % (len(piece), piece) for piece in pieces)


def parts(part=lambda data: b"--cut\r\n" + TYPE + length(len(data)) + data + b"\r\n", picture=jpeg):
    return b"".join(part(picture(number)) for number in range(3))


def with_thumbnail(number):
    return (
        jpeg(number)[:2]
        + b"\xff\xe1"
        + (len(jpeg(9)) + 8).to_bytes(2)
        + b"Exif\0\0"
        + jpeg(9)
        + jpeg(number)[2:]
    )


def coded(codec, pixels):
    def picture(number):
        encoder = av.CodecContext.create(codec, "w")
        encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = 128, 96, pixels, Fraction(1)
        frame = to_frame(numbered(number, FORMAT)).reformat(format=pixels)
        return b"".join(map(bytes, [*encoder.encode(frame), *encoder.encode(None)]))

    return picture


STREAMS = {
    "boundary after": lambda: (
        MULTIPART + b"\r\n" + parts(lambda d: TYPE + length(len(d)) + d + b"\r\n--cut\r\n")
    ),
    "no lengths or types": lambda: MULTIPART + b"\r\n" + parts(lambda d: b"--cut\r\n\r\n" + d),
    "wrong lengths": lambda: MULTIPART + b"\r\n" + parts(lambda d: b"--cut\r\n" + length(100) + d),
    "another boundary": lambda: MULTIPART + b"\r\n" + parts(lambda d: b"other\n" + TYPE + b"\n" + d + b"\n"),
    "no boundaries": lambda: MULTIPART + b"\r\n" + parts(bytes),
    "no type": lambda: OK + b"\r\n" + parts(),
    "bare pictures": lambda: OK + TYPE + b"\r\n" + parts(bytes),
    "a length of 0": lambda: MULTIPART + length(0) + parts(),
    "one picture's length": lambda: MULTIPART + length(len(jpeg(0))) + parts(),
    "chunked": lambda: MULTIPART + CHUNKED + chunks(parts()),
    "said to be chunked": lambda: MULTIPART + CHUNKED + parts(),
    "chunked unsaid": lambda: (
        MULTIPART + b"\r\n" + parts(lambda d: chunks(TYPE + b"\r\n") + chunks(d, 10**6))
    ),
    "no empty line": lambda: MULTIPART + parts(),
    "bare line feeds": lambda: (
        b"HTTP/1.0 200\nServer x\ncontent-type:multipart/x-mixed-replace\n\n" + parts()
    ),
    "no status line": parts,
    "ICY": lambda: b"\r\nICY 200 OK\r\n\r\n" + parts(),
    "100 first": lambda: b"HTTP/1.1 100 Continue\r\n\r\n" + MULTIPART + b"\r\n" + parts(),
    "text between": lambda: (
        MULTIPART + b"\r\n" + parts(lambda d: b"--cut\r\n\r\nmotion=0\r\n--cut\r\n\r\n" + d)
    ),
    "binary headers": lambda: MULTIPART + b"\r\n" + parts(lambda d: b"--cut\r\n\r\n\1\xfe\2" + d + bytes(99)),
    "thumbnails": lambda: MULTIPART + b"\r\n" + parts(picture=with_thumbnail),
    "no end markers": lambda: (
        MULTIPART + b"\r\n" + parts(picture=lambda n: jpeg(n)[:-2]) + b"--cut\r\n" + jpeg(3)
    ),
    "one cut short": lambda: MULTIPART + b"\r\n" + jpeg(0) + jpeg(7)[:-40] + jpeg(1) + jpeg(2),
    "PNG": lambda: MULTIPART + b"\r\n" + parts(picture=coded("png", "rgb24")),
}
SNAPSHOTS = {
    "no length": lambda: OK + TYPE + b"\r\n" + jpeg(0),
    "a wrong type": lambda: OK + b"Content-Type: text/html\r\n" + length(len(jpeg(0))) + jpeg(0),
    "too long a length": lambda: OK + TYPE + length(10**6) + jpeg(0),
    "too short a length": lambda: OK + TYPE + length(200) + jpeg(0),
    "chunked": lambda: OK + CHUNKED + chunks(jpeg(0)) + b"0\r\n\r\n",
    "no last chunk": lambda: OK + CHUNKED + chunks(jpeg(0)),
    "gzip": lambda: OK + b"Content-Encoding: gzip\r\n\r\n" + gzip.compress(jpeg(0)),
    "padded": lambda: OK + b"\r\n\r\n" + jpeg(0) + bytes(500),
    "no end marker": lambda: OK + length(len(jpeg(0)) - 2) + jpeg(0)[:-2],
    "a second picture": lambda: OK + TYPE + length(len(jpeg(0) + jpeg(1))) + jpeg(0) + jpeg(1),
    "no head": lambda: jpeg(0),
    **{
        codec: lambda codec=codec, pixels=pixels: OK + b"\r\n" + coded(codec, pixels)(0)
        for codec, pixels in [("png", "rgb24"), ("bmp", "bgr24"), ("libwebp", "yuv420p")]
    },
}


@pytest.mark.parametrize("answer", STREAMS.values(), ids=STREAMS)
def test_a_bent_stream_plays_without_waiting_for_more(answer):
    with ScriptedCamera(lambda request: request.send(answer()) or True) as camera:
        assert numbers_from(f"http://{camera.address}/video", 3) == [0, 1, 2]


@pytest.mark.parametrize("answer", SNAPSHOTS.values(), ids=SNAPSHOTS)
@pytest.mark.parametrize("stays_open", [False, True])
def test_a_bent_snapshot_is_one_picture(answer, stays_open, monkeypatch):
    monkeypatch.setattr(http, "SNAPSHOT_GRACE_S", 0.02)
    with ScriptedCamera(lambda request: request.send(answer()) or stays_open) as camera:
        assert numbers_from(f"http://{camera.address}/shot.cgi", 2) == [0]


@pytest.mark.parametrize("answer", STREAMS.values(), ids=STREAMS)
def test_where_the_network_cuts_an_answer_changes_nothing(answer):
    def stills(sizes):
        file, cutter = io.BytesIO(data), StillCutter()

        def receive():
            return file.read(draw.choice(sizes))

        return [still for piece in read_body(*read_head(receive), receive) for still in cutter.feed(piece)]

    data, draw = answer(), random.Random(1)
    assert stills([1]) == stills([1, 2, 5, 300]) == stills([len(data)]) != []


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (OK + TYPE + length(len(jpeg(0))) + jpeg(0)[:-50], "closed the connection"),
        (b"", "closed the connection"),
        (OK + length(0), "it is empty"),
        (OK + b"\r\n<html>" + "é".encode() * 9000, "not a video stream"),
        (OK + b'\r\n<?xml version="1.0"?><MPD>', "MPEG-DASH"),
        (OK + b"\r\nffconcat version 1.0\nfile clip.mp4\n", "not a video stream"),
        (b"RTSP/1.0 400 Bad\r\n\r\n", "use rtsp://"),
        (b"HTTP/1.1 503 Busy\r\n\r\n", r"busy.*\(HTTP 503\)"),
        (b"HTTP/1.1 302 Found\r\nLocation: /s\r\n\r\n", "redirects"),
        (b"HTTP/1.1 302 Found\r\nLocation: file:///clip.mp4\r\n\r\n", "another kind of address"),
    ],
)
def test_an_answer_with_no_picture_gets_its_cause(answer, words):
    with (
        ScriptedCamera(lambda request: request.send(answer)) as camera,
        pytest.raises(RadixcamError, match=words),
    ):
        numbers_from(f"http://{camera.address}/s")


def test_the_frame_that_ffmpeg_held_through_a_stall_is_not_given_as_new():
    with ScriptedCamera(
        lambda request: request.send(OK + b"\r\n" + b"".join(h264_frames())) or True
    ) as camera:
        sizes = []
        with (
            pytest.raises(RadixcamError, match="sent no video"),
            opener(f"http://{camera.address}/", timeout=0.5).open() as connection,
        ):
            sizes.extend(packet.size for packet in connection.packets())
    assert len(sizes) == len(h264_frames()) - 1


def test_a_redirection_keeps_cookies_and_takes_the_login_to_no_other_host():
    def respond(request):
        if request.target == "/away":
            return request.reply(302, f"Location: http://{other.address}/s")
        if request.headers.get("cookie") != "id=7":
            return request.reply(302, "Location: a b.jpg", "Set-Cookie: id=7; Path=/")
        return request.target == "/a%20b.jpg" and snapshot(request)

    with (
        ScriptedCamera(behind_login(snapshot, "Basic"), host="127.0.0.2") as other,
        ScriptedCamera(behind_login(respond, "Basic")) as camera,
    ):
        source = opener(f"http://admin:right@{camera.address}/s")
        assert numbers_from(source) == [0]
        with pytest.raises(RadixcamError, match="none is given"):
            numbers_from(f"http://admin:right@{camera.address}/away")
    assert other.logins == 0 and "cookie" not in other.requests[0].headers


def film(path, muxer, **options):
    with av.open(str(path), "w", muxer, container_options=options) as container:
        stream = container.add_stream("libx264", 10, {"g": "10", "bf": "0", "qp": "0"}, width=128, height=96)
        for number in range(30):
            frame = to_frame(numbered(number, FORMAT))
            frame.pts = number
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def serving(folder, ranges=True):
    def respond(request):
        data = (folder / request.target.rpartition("/")[2]).read_bytes()
        if ranges and (asked := re.fullmatch(r"bytes=(\d+)-(\d*)", request.headers.get("range", ""))):
            return request.reply(206, body=data[int(asked[1]) : int(asked[2] or len(data)) + 1])
        return request.reply(200, "Accept-Ranges: bytes" if ranges else "Last-Modified: today", body=data)

    return respond


@pytest.mark.parametrize("ranges", [True, False])
def test_a_file_with_its_index_at_the_end_plays(tmp_path, monkeypatch, ranges):
    monkeypatch.setattr(http, "READ_SIZE", 512)
    monkeypatch.setattr(http_file, "NEAR", 0)
    film(tmp_path / "clip.mp4", "mp4")
    with ScriptedCamera(serving(tmp_path, ranges)) as camera:
        assert numbers_from(f"http://{camera.address}/clip.mp4", 99) == list(range(30))
    assert len(camera.requests) > 1


@pytest.mark.parametrize(
    "kind", [{}, {"hls_segment_type": "fmp4"}, {"hls_flags": "single_file"}, None], ids=str
)
def test_a_playlist_and_its_segments_get_the_same_login_and_certificate(tmp_path, kind):
    film(tmp_path / "live.m3u8", "hls", hls_time="1", **kind or {})
    if kind is None:
        (tmp_path / "key").write_bytes(key := bytes(range(16)))
        line = f'#EXT-X-KEY:METHOD=AES-128,URI="key",IV=0x{key.hex()}\n#EXTINF'
        (tmp_path / "live.m3u8").write_text((tmp_path / "live.m3u8").read_text().replace("#EXTINF", line, 1))
        for segment in tmp_path.glob("*.ts"):
            padder, cipher = padding.PKCS7(128).padder(), Cipher(algorithms.AES(key), modes.CBC(key))
            segment.write_bytes(
                cipher.encryptor().update(padder.update(segment.read_bytes()) + padder.finalize())
            )
    (tmp_path / "index").write_text("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nsub/live.m3u8\n")
    tls, challenge = self_signed(tmp_path), 'Digest realm="cam", nonce="1", algorithm=SHA-256'
    with ScriptedCamera(behind_login(serving(tmp_path), challenge), tls) as camera:
        url = f"https://admin:right@{camera.address}/index"
        assert numbers_from(url, 99, certificate=tls[0]) == list(range(30))


def test_a_playlist_cannot_name_a_local_file(tmp_path):
    film(tmp_path / "clip.ts", "mpegts")
    playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nfile://{tmp_path}/clip.ts\n#EXT-X-ENDLIST\n"
    with (
        ScriptedCamera(lambda request: request.reply(200, body=playlist)) as camera,
        pytest.raises(RadixcamError, match="another kind of address"),
    ):
        numbers_from(f"http://{camera.address}/live.m3u8")
