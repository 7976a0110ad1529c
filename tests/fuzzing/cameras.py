"""Damaged answers of cameras, and mistyped addresses."""

import io

from fuzzing.files import read_or_refused
from fuzzing.mutation import damaged, mistyped
from radixcam.server.cameras.address import readings
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.http_answer import declared_length, read_body, read_head
from radixcam.server.cameras.opening.login import Login, Signer
from radixcam.server.cameras.opening.stills import StillCutter, starts_with_still
from radixcam.server.dialogue.message import Message
from support.scripted_cameras import jpeg

HEADS = (
    b"HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=cut\r\nContent-Length: 7\r\n\r\n",
    b"HTTP/1.1 100 Continue\n\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n40;a\r\n",
    b"HTTP/1.0 200 OK\r\nContent-Encoding: gzip\r\n\r\n\x1f\x8b\x08\0\0\0\0\0\0\3\0\xff\x0f\0\xf0",
    b'HTTP/1.1 401 No\r\nWWW-Authenticate: Basic, Digest realm="a\\"", nonce="1", qop="auth",\r\n'
    b" algorithm=SHA-256-sess, userhash=true\r\nLocation: ../a b?c#d\r\n\r\n",
    b"HTTP/1.1 302 Found\r\nLocation: https://a:b@[::1]:443/s\r\n\r\n",
)
OTHER_STILLS = (
    b"\x89PNG\r\n\x1a\n\0\0\0\0IEND1234",
    b"RIFF\x08\0\0\0WEBPabcd",
    b"BM\x10\0\0\0\0\0\0\0\x0e\0\0\0ab",
)
ADDRESSES = (
    b"rtsp://admin:p@ss#1%40@gate.example:554/stream1?a=1",
    b"https://[::1]:8443/flv?user=admin&password=p@s#s",
    b"udp://@239.0.0.1:5000",
)


def fuzz_http(random, _):
    body = b"--cut\r\n\r\n".join(random.choices((jpeg(0), jpeg(1), *OTHER_STILLS), k=3))
    file, cutter = io.BytesIO(mistyped(random.choice(HEADS), random) + damaged(body, random)), StillCutter()

    def receive():
        return file.read(random.choice((1, 7, 1500, 65536)))

    with read_or_refused():
        head, first = read_head(receive)
        assert declared_length(head) != 0
        starts_with_still(first)
        for piece in read_body(head, first, receive):
            assert all(still.data for still in cutter.feed(piece))
        cutter.rest()
        camera = Endpoint.of("http://admin:word@camera/s")
        signer = Signer(Login([camera]), camera)
        signer.take(head)
        assert_is_one_request(camera.joined(head.get("Location")), signer.sign("GET", "/s"))


def fuzz_addresses(random, _):
    typed = mistyped(random.choice(ADDRESSES), random).decode(errors="surrogateescape")
    with read_or_refused():
        for reading in readings(typed):
            assert_is_one_request(Endpoint.of(reading), "")


def assert_is_one_request(endpoint, authorization):
    headers = ("Host", endpoint.authority), ("Authorization", authorization)
    request = bytes(Message(f"GET {endpoint.target} HTTP/1.1", headers))
    assert request.count(b"\n") == request.count(b"\r") == 4 and " " not in endpoint.target
