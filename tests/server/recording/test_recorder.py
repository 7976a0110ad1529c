import time
from datetime import UTC, datetime

import av
import numpy as np
import pytest

from radixcam.codec.header import is_key_frame
from radixcam.codec.picture import PictureFormat, psnr
from radixcam.codec.settings import Profile
from radixcam.lab.scene import Street
from radixcam.media.ivf import HEADER, RECORD, IvfReader
from radixcam.media.playback import Playback
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings, RecordConfig
from radixcam.server.recording import archive, coding, recorder
from radixcam.server.recording.shelf import Shelf
from support.cli import cli
from support.footage import record
from support.numbered import NumberedSource, number_in, numbered
from support.served import COMPILING_S
from support.videos import read
from support.waiting import until


@pytest.fixture
def tmp_path(tmp_path):
    """A camera's folder. Its index lies beside it."""
    (tmp_path / "gate").mkdir()
    return tmp_path / "gate"


def contents(folder):
    """The pictures and records of each segment."""
    found = []
    for segment in archive.segments(folder):
        with IvfReader(segment.path) as reader:
            found.append(list(Playback(reader).decoded()))
    return found


def test_each_segment_starts_with_a_key_frame_and_carries_wall_clock_time(tmp_path):
    start = record(tmp_path, map(numbered, range(50)), segment=1.95, key_interval=0.95)
    found = contents(tmp_path)
    assert list(map(len, found)) == [20, 20, 10]
    for number, (picture, entry) in enumerate(item for segment in found for item in segment):
        assert number_in(picture) == number and is_key_frame(entry.data) == (number % 10 == 0)
        assert entry.pts / 1000 == pytest.approx(start + number / 10, abs=0.05)
    assert [segment.start for segment in archive.segments(tmp_path)] == [
        items[0][1].pts / 1000 for items in found
    ]


def test_a_new_picture_size_or_a_set_clock_starts_a_segment(tmp_path, monkeypatch):
    def pictures():
        yield from (numbered(0), numbered(1), numbered(2, PictureFormat(96, 64)))
        monkeypatch.setattr(time, "time", lambda real=time.time: real() + 7200)
        yield numbered(3, PictureFormat(96, 64))

    record(tmp_path, pictures())
    assert list(map(len, contents(tmp_path))) == [2, 1, 1]


def test_a_recording_has_its_own_size_and_quality_or_bit_rate(tmp_path):
    street = [*map(Street(160, 96, 10, noise=3).picture, range(20))]
    record(tmp_path / "psnr", street[:5], psnr=38)
    assert all(psnr(a, b) >= 38 for a, (b, _) in zip(street[:5], contents(tmp_path / "psnr")[0], strict=True))
    record(tmp_path / "rate", street * 15, bitrate="16k", max_size="80x80")
    (items,) = contents(tmp_path / "rate")
    assert items[0][0].format.width == 80
    assert (
        0.8 * 16_000 * 30
        < 8 * sum(len(entry.data) for _, entry in items)
        < 16_000 * (30 + coding.SMOOTHING_S)
    )


@pytest.mark.parametrize(
    ("profile", "offset"),
    [*((profile, RECORD.size + 2) for profile in Profile), (Profile.BLOCK, 0), (Profile.BLOCK, 2)],
    ids=[*Profile, "its size, slightly", "its size, wildly"],
)
def test_damage_is_reported_and_decoding_resumes_at_the_next_key_frame(tmp_path, profile, offset):
    record(tmp_path, map(numbered, range(30)), key_interval=0.95, profile=profile)
    (segment,), (items,) = archive.segments(tmp_path), contents(tmp_path)
    data = bytearray(segment.path.read_bytes())
    data[HEADER.size + sum(RECORD.size + len(entry.data) for _, entry in items[:13]) + offset] ^= 0x11
    segment.path.write_bytes(data)

    code, _, err = cli("export", tmp_path, tmp_path / "a.mp4")
    assert code == 0 and "warning" in err and segment.path.name in err
    exported = list(map(number_in, read(tmp_path / "a.mp4")))
    assert [number for number in exported if number != 13] == [*range(13), *range(20, 30)]
    code, _, err = cli("decode", segment.path, tmp_path / "a.y4m")
    assert (code, err.count("\n"), number_in(read(tmp_path / "a.y4m")[-1])) == (1, 1, 29)


def test_a_recording_for_evidence_can_be_lossless(tmp_path):
    street = [*map(Street(96, 64).picture, range(3))]
    record(tmp_path, street, max_error=0)
    assert [psnr(a, b) for a, (b, _) in zip(street, contents(tmp_path)[0], strict=True)] == [100] * 3


def test_a_segment_that_was_cut_at_any_byte_gives_every_whole_frame(tmp_path):
    record(tmp_path, map(numbered, range(4)))
    (segment,), (items,) = archive.segments(tmp_path), contents(tmp_path)
    data, ends = (
        segment.path.read_bytes(),
        HEADER.size + np.cumsum([RECORD.size + len(e.data) for _, e in items]),
    )
    for length in range(HEADER.size, len(data)):
        segment.path.write_bytes(data[:length])
        assert [number_in(picture) for picture, _ in contents(tmp_path)[0]] == list(
            range((ends <= length).sum())
        )


def test_a_range_exports_across_segments_with_its_true_times(tmp_path):
    start = record(tmp_path, map(numbered, range(50)), segment=1.95, key_interval=0.95)
    archive.segment_path(tmp_path, round(1000 * start) + 2500).touch()  # as a crash leaves one
    first = datetime.fromtimestamp(start + 1.45, UTC)
    assert (
        cli("export", tmp_path, tmp_path / "a.mp4", "--start", first.isoformat(), "--end", start + 4.25).code
        == 0
    )
    assert list(map(number_in, read(tmp_path / "a.mp4"))) == list(range(15, 43))
    with av.open(tmp_path / "a.mp4") as container:
        assert (
            abs((datetime.fromisoformat(container.metadata["creation_time"]) - first).total_seconds()) < 1.1
        )
        assert container.duration / 1e6 == pytest.approx(2.8, abs=0.02)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--start", "5min ago"], "nothing was recorded in that time; the recording runs from"),
        (["--start", "now", "--end", "1h ago"], "must end after it starts"),
        (["--start", "01/02/2026"], "--start: '01/02/2026' is not a time"),
    ],
)
def test_a_bad_range_is_refused_and_writes_nothing(tmp_path, flags, cause):
    record(tmp_path, [numbered(0)])
    code, _, err = cli("export", tmp_path, tmp_path / "a.mp4", *flags)
    assert code == 1 and cause in err and len(list(tmp_path.iterdir())) == 1


def test_a_private_zone_never_reaches_the_disk(tmp_path):
    camera = Camera("gate", NumberedSource(), CameraSettings(private="0,0,50%,100%"))
    writer = recorder.Recorder(camera, RecordConfig(qf=0), Shelf(tmp_path))
    camera.start()
    until(lambda: writer.tape.frames > 3, COMPILING_S)
    camera.stop()
    writer.stop()
    writer.join(60)
    assert all(np.abs(picture.planes[0][:, :32] - 128.0).max() <= 2 for picture, _ in contents(tmp_path)[0])
