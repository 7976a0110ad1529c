"""Players for our RTSP server: a bare one that shows every packet, and the flags of real ones."""

import base64
import re
import socket
import struct
from dataclasses import dataclass

import av

from radixcam.media.frames import to_picture
from support.numbered import number_in

# The input flags of Frigate's presets of these names.
FRIGATE = {
    "preset-rtsp-generic": "-avoid_negative_ts make_zero -fflags +genpts+discardcorrupt -rtsp_transport tcp "
    "-timeout 10000000 -use_wallclock_as_timestamps 1",
    "preset-rtsp-restream": "-rtsp_transport tcp -timeout 10000000",
    "preset-rtsp-restream-low-latency": "-rtsp_transport tcp -timeout 10000000 "
    "-fflags nobuffer -flags low_delay",
}
NTP_EPOCH_S = 2_208_988_800


@dataclass
class Reply:
    status: int
    text: str

    def __getitem__(self, name):
        return re.search(rf"^{name}: (.*)\r$", self.text, re.MULTILINE)[1]


@dataclass
class Seen:
    """A decoded frame."""

    stamp: int
    picture: object
    reported: float | None  # the wall-clock time that a sender report gave for this very frame

    @property
    def number(self):
        return number_in(self.picture)

    @property
    def size(self):
        return self.picture.format.width, self.picture.format.height

    @property
    def is_struck_out(self):
        """Numbered pictures have colour."""
        return abs(self.picture.planes[1].mean() - 128) < 4 and (self.picture.planes[0] < 36).mean() > 0.3


class BarePlayer:
    """Written from RFC 2326, 3550 and 6184, and strict about them."""

    def __init__(self, url, token=None, receive_buffer=None):
        self.url, self._token, self._count, self.session = url, token, 0, None
        self.socket = socket.socket()
        if receive_buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.socket.settimeout(30)
        self.socket.connect(("127.0.0.1", int(re.search(r":(\d+)/", url)[1])))
        self._file, self._decoder = self.socket.makefile("rb"), av.CodecContext.create("h264", "r")
        self._decoder.thread_count = 1
        self._sequence, self._reports, self.units = None, {}, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._file.close()
        self.socket.close()

    def ask(self, method, url=None, **headers):
        self._count += 1
        headers = {"CSeq": self._count, **({"Session": self.session} if self.session else {}), **headers}
        if self._token:
            headers["Authorization"] = "Basic " + base64.b64encode(f"any:{self._token}".encode()).decode()
        lines = [
            f"{method} {url or self.url} RTSP/1.0",
            *(f"{name}: {value}" for name, value in headers.items()),
        ]
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        while self._file.peek(1)[:1] == b"$":
            self._packet()
        text = b"".join(iter(self._file.readline, b"\r\n")).decode()
        length = re.search(r"Content-Length: (\d+)", text)
        reply = Reply(int(text.split()[1]), text + self._file.read(int(length[1]) if length else 0).decode())
        assert reply["CSeq"] == str(self._count)
        return reply

    def play(self):
        self.described = self.ask("DESCRIBE")
        assert self.described.status == 200, self.described.text
        track = self.described["Content-Base"] + re.findall(r"a=control:(\S+)", self.described.text)[-1]
        self.session = self.ask("SETUP", track, Transport="RTP/AVP/TCP;interleaved=4-5")["Session"].split(
            ";"
        )[0]
        self._sequence = int(re.search(r"seq=(\d+)", self.ask("PLAY")["RTP-Info"])[1])
        return self

    def frames(self):
        data = b""
        while packet := self._packet():
            channel, packet = packet
            if channel == 5:
                kind, seconds, stamp, second = struct.unpack(">xB6xQI9xB", packet[:30])
                assert (kind, second, len(packet) % 4) == (200, 202, 0)
                self._reports[stamp] = seconds / 2**32 - NTP_EPOCH_S
                continue
            version, marked, sequence, stamp = struct.unpack(">BBHI", packet[:8])
            assert (channel, version, marked & 127, sequence) == (4, 0x80, 96, self._sequence)
            assert len(packet) <= 1400
            self._sequence = (sequence + 1) % 65536
            data += _unpacked(packet[12:])
            if marked & 128:
                self.units.append(data)
                coded, data = av.Packet(data), b""
                coded.pts = stamp
                for frame in self._decoder.decode(coded):
                    yield Seen(frame.pts, to_picture(frame), self._reports.get(frame.pts))

    def _packet(self):
        try:
            head = self._file.read(4)
            return head and (head[1], self._file.read(int.from_bytes(head[2:])))
        except ConnectionResetError:
            return None


def _unpacked(payload):
    start, kind = b"\0\0\0\1", payload[0] & 31
    if kind == 28:  # a fragment
        return (start + bytes([payload[0] & 0xE0 | payload[1] & 31]) if payload[1] & 128 else b"") + payload[
            2:
        ]
    if kind != 24:
        assert 0 < kind < 24
        return start + payload
    units, rest = b"", payload[1:]  # several, each behind its length
    while rest:
        end = 2 + int.from_bytes(rest[:2])
        units, rest = units + start + rest[2:end], rest[end:]
    return units
