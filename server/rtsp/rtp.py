"""FFmpeg's RTP packets and SDP for H.264 (RFC 6184), and our sender reports (RFC 3550, section 6.4.1)."""

from __future__ import annotations

import io
import re
import struct
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer
from av.stream import Stream

from radixcam.errors import RadixcamError
from radixcam.server.rtsp.h264 import CLOCK_HZ, AccessUnit, parameter_sets

LARGEST_PACKET = 1400  # bytes; TCP could carry more, but recorders pass packets on over UDP
HEADER = 12  # bytes of a packet before its payload
NTP_EPOCH_S = 2_208_988_800  # from 1900 to 1970
REPORT_S = 0.5  # between sender reports, while pictures are new
STALE_REPORT_S = 5.0  # and while one is repeated, so that players still know the sender to be there
SENDER_REPORT, DESCRIPTION = 200, 202
NAME_ITEM = b"\x01\x08radixcam\0\0"  # CNAME, its length, and padding that ends the list

_MEDIA_LINE = re.compile(rb"(?:m=video|a=rtpmap:|a=fmtp:)[ -~]*\r\n")


@dataclass(frozen=True, eq=False)
class RtpFrame:
    packets: list[bytes]
    report: bytes  # to go before the packets; often empty
    media: bytes  # the track's lines of SDP
    is_key: bool
    captured: float | None  # None for a repeated picture

    @property
    def position(self) -> tuple[int, int]:
        """Its first sequence number, and its timestamp."""
        return int.from_bytes(self.packets[0][2:4]), int.from_bytes(self.packets[0][4:8])


class Packetiser:
    """Starts with a key frame."""

    def __init__(self, first: AccessUnit) -> None:
        self._packets: list[bytes] = []
        self._muxer = av.open(self, "w", "rtp", {"rtpflags": "skip_rtcp"}, buffer_size=LARGEST_PACKET)
        self._stream = _add_stream(self._muxer, first)
        self._sets: list[bytes] = []
        self._media = b""
        self._frames = self._packet_count = self._octets = 0
        self._reported = -STALE_REPORT_S  # on the stream's own clock

    def write(self, packet: bytes) -> None:
        """FFmpeg calls this for each packet."""
        self._packets.append(packet)

    def pack(self, unit: AccessUnit) -> RtpFrame | None:
        if unit.is_key and (sets := parameter_sets(unit.data)) != self._sets:
            self._sets, self._media = sets, _media_lines(unit)
        # RTP has no time of decoding, but FFmpeg wants one that rises and comes before showing.
        self._frames += 1
        self._muxer.mux_one(
            _packet(unit, self._stream, max(unit.ticks + CLOCK_HZ, self._frames), self._frames)
        )
        packets, self._packets = self._packets, []
        if not packets:
            return None
        report = self._report(unit, packets[0])
        self._packet_count += len(packets)
        self._octets += sum(map(len, packets)) - HEADER * len(packets)
        return RtpFrame(packets, report, self._media, unit.is_key, None if unit.is_repeat else unit.captured)

    def close(self) -> None:
        self._muxer.close()

    def _report(self, unit: AccessUnit, packet: bytes) -> bytes:
        """It pairs this frame's timestamp with the time at which its picture was captured."""
        at = unit.ticks / CLOCK_HZ
        interval_s = STALE_REPORT_S if unit.is_repeat else 0 if unit.is_key else REPORT_S
        if abs(at - self._reported) < interval_s:
            return b""
        self._reported = at
        captured = unit.captured - time.monotonic() + time.time() + NTP_EPOCH_S
        stamp, source = packet[4:8], packet[8:12]
        counts = self._packet_count % 2**32, self._octets % 2**32
        report = struct.pack(
            ">BBH4sQ4sII", 0x80, SENDER_REPORT, 6, source, int(captured * 2**32) % 2**64, stamp, *counts
        )
        return report + struct.pack(">BBH4s", 0x81, DESCRIPTION, 1 + len(NAME_ITEM) // 4, source) + NAME_ITEM


def _add_stream(output: OutputContainer, key_frame: AccessUnit) -> Stream:
    with av.open(io.BytesIO(key_frame.data), "r", "h264") as source:
        stream = output.add_stream_from_template(source.streams.video[0], opaque=True)
    stream.time_base = Fraction(1, CLOCK_HZ)
    return stream


def _packet(unit: AccessUnit, stream: Stream, pts: int, dts: int) -> av.Packet[Any]:
    packet: av.Packet[Any] = av.Packet(len(unit.data))
    packet.update(unit.data)
    packet.stream, packet.time_base, packet.is_keyframe = stream, Fraction(1, CLOCK_HZ), unit.is_key
    packet.pts, packet.dts = pts, dts
    return packet


def _media_lines(key_frame: AccessUnit) -> bytes:
    """PyAV has no call for FFmpeg's SDP, but FFmpeg writes it into the hint track of an MP4."""
    file = io.BytesIO()
    with av.open(file, "w", "mp4", {"movflags": "rtphint"}) as output:
        output.mux_one(_packet(key_frame, _add_stream(output, key_frame), 0, 0))
    data = file.getvalue()
    if not (lines := _MEDIA_LINE.findall(data, data.rfind(b"hnti"))):
        raise RadixcamError("FFmpeg cannot describe this video")
    return b"".join(lines)
