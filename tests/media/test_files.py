import random
from fractions import Fraction

import av
import numpy as np
import pytest

from radixcam.codec.picture import Chroma, PictureFormat, psnr
from radixcam.errors import RadixcamError
from radixcam.media.decoding import StreamDecoder
from radixcam.media.frames import plane_view, to_frame
from radixcam.media.reader import open_video
from radixcam.media.writer import write_video
from support.needs import shared_file
from support.numbered import number_in, numbered
from support.videos import read, write


@pytest.mark.parametrize("suffix", ["y4m", "mkv", "mp4"])
@pytest.mark.parametrize(
    "form",
    [
        PictureFormat(64, 48, aspect=Fraction(16, 11)),
        PictureFormat(65, 49, Chroma.YUV422, full_range=True),
        PictureFormat(64, 48, Chroma.GREY),
    ],
)
def test_a_video_reads_back_with_its_size_range_aspect_and_rate(tmp_path, suffix, form):
    pictures, fps = [numbered(number, form) for number in range(5)], Fraction(30000, 1001)
    with open_video(write(tmp_path / f"a.{suffix}", pictures, fps)) as video:
        back = list(video)
    assert list(map(number_in, back)) == list(range(5)) and video.fps == pytest.approx(fps, abs=0.01)
    for key in ("width", "height", "full_range", "aspect"):
        assert getattr(back[0].format, key) == getattr(form, key)
    assert suffix == "mp4" or np.array_equal(back[3].planes[0], pictures[3].planes[0])


def test_a_gap_of_days_is_shortened_to_an_hour(tmp_path):
    with av.open(write(tmp_path / "a.mp4", map(numbered, range(3)), times=[0, 3e5, 3e5 + 2])) as container:
        assert [frame.time for frame in container.decode(video=0)] == [0, 3600, 3602]


def test_our_y4m_reader_agrees_with_ffmpeg(tmp_path):
    for chroma in Chroma:
        path = write(tmp_path / "a.y4m", [numbered(n, PictureFormat(35, 19, chroma, True)) for n in range(3)])
        with open_video(path, box=(4096, 4096)) as video:
            for ours, theirs in zip(read(path), video, strict=True):
                assert ours.format == theirs.format and psnr(ours, theirs) == 100


def test_one_still_takes_the_given_name_and_several_are_numbered(tmp_path):
    write(tmp_path / "one.png", [numbered(7)])
    write(tmp_path / "many.png", map(numbered, (1, 2)))
    write(tmp_path / "n%02d.png", map(numbered, (1, 2)))
    numbers = {path.name: number_in(read(path)[0]) for path in tmp_path.iterdir()}
    assert numbers == {"one.png": 7, "many-000001.png": 1, "many-000002.png": 2, "n01.png": 1, "n02.png": 2}


@pytest.mark.parametrize("suffix", ["y4m", "mp4"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_video(path, Fraction(25)) as writer:
        writer.write(numbered(0))
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize("suffix", ["y4m", "mp4", "mkv"])
def test_a_mutated_file_is_read_or_refused_in_one_line(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", [numbered(n, PictureFormat(16, 16)) for n in range(3)])
    data, draw, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(100):
        mutated = bytearray(data[: draw.choice([len(data), draw.randrange(1, len(data))])])
        for _ in range(3):
            mutated[draw.randrange(len(mutated)) // draw.choice([1, 20])] = draw.randrange(256)
        path.write_bytes(mutated)
        try:
            read(path)
        except RadixcamError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused


@pytest.mark.parametrize("live", [False, True])
def test_interlaced_video_loses_its_comb_and_live_it_waits_for_no_later_frame(tmp_path, live):
    options = {"x264-params": "interlaced=1:tff=1", "tune": "zerolatency", "qp": "5"}
    with av.open(tmp_path / "a.mkv", "w") as container:
        stream = container.add_stream("libx264", 25, options, width=64, height=48)
        for left in range(0, 48, 12):
            frame = to_frame(numbered(0))
            rows = plane_view(frame.planes[0])
            rows[::2, left : left + 12] = rows[1::2, left + 6 : left + 18] = 200
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    with av.open(tmp_path / "a.mkv") as container:
        decoder = StreamDecoder(container.streams.video[0], live=live)
        given = [[decoder.picture(frame) for frame in decoder.frames(packet)] for packet in container.demux()]
    assert list(map(len, given)) == ([1, 1, 1, 1, 0] if live else [0, 1, 1, 1, 1])
    assert comb(given[2][0].planes[0]) < comb(rows) / 5


def comb(luma):
    return np.abs(np.diff(luma.astype(int), axis=0)).mean()


@pytest.mark.parametrize(
    ("name", "count", "size", "chroma", "full_range"),
    [
        ("grey_16x16.mp4", 256, (16, 16), "420", True),
        ("interlaced_raw.h264", 250, (320, 240), "420", False),
        ("mjpeg_yuvj422p.mov", 25, (320, 240), "422", True),
        ("odd_321x241_444_10bit.mp4", 25, (321, 241), "444", False),
        ("odd_321x241_vp9.mp4", 25, (321, 241), "420", False),
        ("raw_no_pts.h265", 30, (320, 180), "420", False),
        ("resolution_change_vp9.ivf", 500, (640, 360), "420", False),
        ("rotated_90.mp4", 17, (270, 480), "420", False),
    ],
)
def test_awkward_files_play_whole_upright_and_at_a_sane_pace(name, count, size, chroma, full_range):
    with open_video(shared_file(f"awkward/{name}")) as video:
        forms, times = zip(*((picture.format, seconds) for picture, seconds in video.timed()), strict=True)
    assert (len(forms), (forms[0].width, forms[0].height)) == (count, size)
    assert (forms[0].chroma, forms[0].full_range) == (chroma, full_range)
    assert 23 < (count - 1) / times[-1] < 31


def test_rotation_follows_ffmpeg_s_own_filter():
    path = shared_file("awkward/rotated_90.mp4")
    with av.open(path) as container, open_video(path) as video:
        frame, graph = next(container.decode(video=0)), av.filter.Graph()
        nodes = graph.add_buffer(container.streams.video[0]), graph.add("transpose", "cclock")
        graph.link_nodes(*nodes, graph.add("buffersink")).configure()
        graph.push(frame)
        assert np.array_equal(next(iter(video)).planes[0], graph.pull().to_ndarray()[:480])


def test_an_audio_file_is_refused_by_name():
    with pytest.raises(RadixcamError, match=r"audio_only\.wav has no video"):
        read(shared_file("awkward/audio_only.wav"))


def test_tags_that_are_not_utf_8_do_not_stop_the_video(tmp_path):
    path = tmp_path / "tagged.avi"
    with av.open(path, "w") as container:
        container.metadata["title"] = "Hof SXXd"
        stream = container.add_stream("mpeg4", 25, width=32, height=32)
        container.mux(stream.encode(av.VideoFrame(32, 32, "yuv420p")) + stream.encode())
    path.write_bytes(path.read_bytes().replace(b"SXXd", b"S\xfc\xfcd"))
    with open_video(path) as video:
        assert [picture.format.width for picture in video] == [32]
