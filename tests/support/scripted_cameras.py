"""Cameras on loopback whose every answer a test can bend. They share no code with what they test."""

import base64
import contextlib
import functools
import hashlib
import itertools
import re
import socket
import ssl
import struct
import threading
import time
from dataclasses import dataclass
from urllib.request import parse_http_list, parse_keqv_list

import av

from radixcam.codec.picture import PictureFormat
from radixcam.media.frames import to_picture
from radixcam.server.cameras.opening.openers import opener_for
from radixcam.server.config.model import CameraConfig
from support.ip_cameras import CameraEncoder
from support.numbered import number_in

FORMAT = PictureFormat(128, 96)
HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


@functools.cache
def jpeg(number):
    return CameraEncoder("mjpeg").encode(number, FORMAT)


@functools.cache
def h264_frames():
    encoder = CameraEncoder("h264")
    return [encoder.encode(number, FORMAT) for number in range(50)]


def opener(source, **keys):
    return opener_for(CameraConfig(source=source, **keys))


def numbers_from(source, count=1, audio=False, **keys):
    """Of the first pictures of one connection, or of as many as there are."""
    with (opener(source, **keys) if isinstance(source, str) else source).open(audio) as connection:
        stream = connection.container.streams.video[0]
        decoder = av.CodecContext.create(stream.codec_context.name, "r")
        decoder.extradata, decoder.thread_count = stream.codec_context.extradata, 1
        frames = (frame for packet in connection.packets() for frame in decoder.decode(packet))
        return [number_in(to_picture(frame)) for frame in itertools.islice(frames, count)]


@dataclass
class Request:
    method: str
    target: str
    headers: dict
    connection: socket.socket

    def send(self, data):
        self.connection.sendall(data.encode("latin-1") if isinstance(data, str) else data)

    def reply(self, status, *headers, body=""):
        """In RTSP if it was asked in RTSP. True, to keep the connection."""
        number = self.headers.get("cseq")
        start = [f"RTSP/1.0 {status} X", f"CSeq: {number}"] if number else [f"HTTP/1.1 {status} X"]
        self.send("\r\n".join([*start, *headers, f"Content-Length: {len(body)}", "", ""]))
        self.send(body)
        return True

    def has_login(self, user, password):
        kind, _, rest = self.headers.get("authorization", "").partition(" ")
        if kind != "Digest":
            return rest == base64.b64encode(f"{user}:{password}".encode()).decode()
        given = parse_keqv_list(parse_http_list(rest))
        algorithm = given.get("algorithm", "MD5")

        def hashed(*parts):
            return hashlib.new(HASHES[algorithm.removesuffix("-sess")], ":".join(parts).encode()).hexdigest()

        secret = hashed(user, given["realm"], password)
        if algorithm.endswith("-sess"):
            secret = hashed(secret, given["nonce"], given["cnonce"])
        counted = [given["nc"], given["cnonce"], given["qop"]] if "qop" in given else []
        body = [hashed("")] if given.get("qop") == "auth-int" else []
        return given["response"] == hashed(
            secret, given["nonce"], *counted, hashed(self.method, self.target, *body)
        )


class ScriptedCamera:
    """Calls `respond(request)`, and keeps the connection while that returns something true."""

    def __init__(self, respond, tls=None, host="127.0.0.1"):
        self.requests, self._respond, self._context = [], respond, None
        if tls:
            self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._context.load_cert_chain(*tls)
        self._listener = socket.create_server((host, 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"{host}:{self.port}"
        threading.Thread(target=self._accept, daemon=True).start()

    @property
    def logins(self):
        return sum("authorization" in request.headers for request in self.requests)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._talk, args=(self._listener.accept()[0],), daemon=True).start()

    def _talk(self, connection):
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            stack.enter_context(connection).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._context:
                connection = stack.enter_context(self._context.wrap_socket(connection, server_side=True))
            unread = []
            while unread or (unread := list(filter(None, connection.recv(65536).split(b"\r\n\r\n")))):
                data = unread.pop(0)
                start, *lines = data.decode("latin-1").split("\r\n")
                headers = {name.lower(): value for name, _, value in (line.partition(": ") for line in lines)}
                method, _, rest = start.partition(" ")
                self.requests.append(Request(method, rest.rpartition(" ")[0], headers, connection))
                if not self._respond(self.requests[-1]):
                    return


class RtspScript:
    """A plain RTSP camera of H.264. `bend(request)` may answer in its place, or returns None."""

    def __init__(self, bend=lambda request: None, audio=False, udp_arrives=True, session_s=60):
        self._bend, self._udp_arrives, self._session_s = bend, udp_arrives, session_s
        self.sdp = "v=0\r\ns=x\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"
        self.sdp += "m=audio 0 RTP/AVP 8\r\na=control:audio\r\n" if audio else ""
        self._port = None

    def __call__(self, request):
        if (bent := self._bend(request)) is not None:
            return bent
        if request.method == "DESCRIBE":
            return request.reply(200, "Content-Type: application/sdp", body=self.sdp)
        if request.method == "SETUP":
            transport = request.headers["transport"]
            self._port = (port := re.search(r"client_port=(\d+)", transport)) and int(port[1])
            return request.reply(200, f"Transport: {transport}", f"Session: 7;timeout={self._session_s}")
        request.reply(200)
        if request.method == "PLAY":
            threading.Thread(target=self._film, args=(request, self._port), daemon=True).start()
        return True

    def _film(self, request, port):
        sequence = itertools.count()
        with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as datagrams:
            for number, frame in enumerate(itertools.cycle(h264_frames())):
                request.connection.getpeername()  # fails once it is closed
                for unit in re.split(b"\0?\0\0\1", frame)[1:]:
                    packet = struct.pack(">BBHII", 0x80, 96, next(sequence) % 65536, number * 3600, 1) + unit
                    if not port:
                        request.send(b"$\0" + len(packet).to_bytes(2) + packet)
                    elif self._udp_arrives:
                        datagrams.sendto(packet, ("127.0.0.1", port))
                time.sleep(0.002)


def behind_login(respond, *challenges, user="admin", password="right"):
    def guarded(request):
        if request.has_login(user, password):
            return respond(request)
        return request.reply(401, *(f"WWW-Authenticate: {challenge}" for challenge in challenges))

    return guarded


def snapshot(request):
    request.reply(200, "Content-Type: image/jpeg", body=jpeg(0))
