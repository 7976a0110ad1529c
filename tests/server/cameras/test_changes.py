"""Whatever a stream declares can change in its middle."""

import itertools
import time
from dataclasses import replace
from fractions import Fraction

import pytest

from radixcam.codec.picture import Chroma, PictureFormat
from radixcam.media.reader import open_video
from radixcam.server.cameras.packing import Packer
from support.coded_cameras import HandFed, numbered_pieces
from support.ip_cameras import HttpCamera
from support.numbered import number_in
from support.videos import read
from support.waiting import until

USUAL = PictureFormat(64, 48)
FORMATS = [
    replace(USUAL, full_range=True, matrix=1),
    USUAL,  # which declares nothing, so must inherit nothing
    replace(USUAL, aspect=Fraction(2)),
    replace(USUAL, chroma=Chroma.YUV444),
    replace(USUAL, width=96, matrix=6),
]
CODECS = ["h264", "h265", "mpeg2video", "h265", "h264", "mpeg2video", "h264"]


def joined(changes, count=6, fps=100):
    return [
        piece
        for index, how in enumerate(changes)
        for piece in numbered_pieces(count, first=count * index, fps=fps, **how)
    ]


@pytest.mark.parametrize(
    "how", [{"codec": "h264"}, {"codec": "h265"}, {"bf": "2", "preset": "fast", "tune": "psnr"}], ids=str
)
def test_a_files_pictures_have_the_format_of_their_own_part(tmp_path, watch, how):
    (path := tmp_path / "a.ts").write_bytes(b"".join(joined({"form": form, **how} for form in FORMATS)))
    assert [picture.format for picture in read(path)] == [form for form in FORMATS for _ in range(6)]
    camera = watch(path)
    until(lambda: {shot.full for shot in camera.shots} >= set(FORMATS))
    assert all(shot.full == FORMATS[number_in(shot.picture) // 6] for shot in camera.shots)


def test_a_file_may_change_its_codec(tmp_path, watch):
    (path := tmp_path / "a.ts").write_bytes(b"".join(joined(({"codec": codec} for codec in CODECS), 20, 50)))
    numbers = [number_in(picture) for picture in read(path)]
    assert numbers == sorted(numbers) and len(set(numbers)) >= (20 - 3) * len(CODECS)
    camera = watch(path)
    until(lambda: {number // 20 for number in camera.numbers} >= {0, 1, 2})
    assert not camera.causes


def test_a_live_stream_may_change_its_codec(watch):
    codec = ["h264"]

    def respond(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        for index in itertools.count():
            first = 100 * (codec[0] == "h265")
            handler.wfile.write(numbered_pieces(50, first=first, codec=codec[0], key_interval=5)[index % 50])
            time.sleep(0.04)

    with HttpCamera(respond) as server:
        camera = watch(f"http://{server.address}/live.ts")
        camera.more()
        codec[0] = "h265"
        until(lambda: camera.numbers[-1] >= 100)
    assert camera.track().codec == "hevc" and not camera.causes


def test_a_file_may_change_its_rate_and_become_interlaced(tmp_path):
    parts = [(50, {}), (10, {"x264-params": "interlaced=1"}), (25, {})]
    data = [piece for fps, how in parts for piece in numbered_pieces(40, fps=fps, **how)]
    (path := tmp_path / "a.ts").write_bytes(b"".join(data))
    with open_video(path) as video:
        times = [seconds for _, seconds in video.timed()]
    assert len(times) == 120
    assert [times[end] - times[end - 10] for end in (39, 79, 119)] == pytest.approx([0.2, 1, 0.4])


def test_a_stream_may_turn_in_its_middle(tmp_path):
    """x264 writes no orientation, so the message is put into the second part's key frame."""
    turning = bytes.fromhex("00000001062f0308000980")  # a quarter turn anticlockwise
    first, second = (numbered_pieces(6, first=start, container="h264") for start in (0, 6))
    key = second[0].replace(b"\0\0\1\x65", turning + b"\0\0\1\x65")
    (path := tmp_path / "a.h264").write_bytes(b"".join([*first, key, *second[1:]]))
    assert [picture.format.width for picture in read(path)] == [64] * 6 + [48] * 6
    source = HandFed([path.read_bytes()])
    packer = Packer(source.track, None)
    coded = [packer.video(packet, None, place, 0, place, 0) for place, packet in enumerate(source.packets)]
    assert [(one.format.width, one.track.rotation) for one in coded] == [(64, 0)] * 6 + [(48, 90)] * 6
