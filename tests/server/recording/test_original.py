"""Recordings of a camera's own packets, and their export."""

import dataclasses
import json
import struct
import subprocess

import av
import numpy as np
import pytest

from radixcam.media.scale import turn
from radixcam.server.config.model import CameraSettings
from radixcam.server.recording import archive
from radixcam.server.recording.copying import Copying, StreamClock
from radixcam.server.recording.reading import OriginalReader, is_ours, measured
from radixcam.server.recording.view import View
from support.cli import cli
from support.footage import NOON, camera, clip, numbers, packets_of, record, record_original, tape_at
from support.needs import program
from support.numbered import number_in
from support.videos import read

CODECS = ["h264", "h264 with B frames", "hevc", "mjpeg"]


def payloads(path):
    with av.open(path) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def stored(folder):
    return [data for segment in archive.segments(folder) for data in payloads(segment.path)]


def tone_in(file):
    with av.open(file) as container:
        return np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])


def exported(folder, *flags, name="out.mp4"):
    path = folder.parent / name
    result = cli("export", folder, path, *flags)
    assert result.code == 0, result
    return path


def probed(path):
    """By the system's own FFmpeg, which must find nothing wrong in any frame."""
    run = subprocess.run(
        [program("ffprobe"), "-v", "warning", "-count_frames", "-show_streams", "-of", "json", path],
        capture_output=True,
        text=True,
    )
    assert not run.stderr
    return {stream["codec_type"]: stream for stream in json.loads(run.stdout)["streams"]}


@pytest.mark.parametrize("codec", CODECS)
def test_an_export_holds_the_very_packets_from_the_key_frame_before_its_start(shelf, codec):
    record_original(shelf, numbers(0, 60), codec=codec, segment=1.95)
    assert [segment.start - NOON for segment in archive.segments(shelf.folder)] == [0, 2, 4]
    path, first = exported(shelf.folder, "--start", NOON + 1.55), 15 if codec == "mjpeg" else 10
    assert payloads(path) == stored(shelf.folder)[first:]
    assert list(map(number_in, read(path))) == list(range(first, 60))
    with av.open(path) as container:
        times = [frame.time for frame in container.decode(video=0)]
    assert np.diff(times) == pytest.approx(0.1, abs=0.002)


def test_an_export_goes_on_across_a_change_of_size_without_coding(shelf):
    for codec, start in (("h264", NOON), ("hevc", NOON + 60)):
        record_original(shelf, numbers(0, 20), start, codec=codec)
        record_original(shelf, numbers(20, 40, (96, 64)), start + 2.5, codec=codec)
        path = exported(shelf.folder, "--start", start, "--end", start + 30)
        assert [(number_in(picture), picture.format.width) for picture in read(path)] == [
            (number, 64 if number < 20 else 96) for number in range(40)
        ]
        assert probed(path)["video"]["codec_name"] == codec


@pytest.mark.parametrize(
    ("sound", "name", "exported_as"),
    [("pcm_alaw", "a.mp4", "aac"), ("aac", "a.mp4", "aac"), ("pcm_mulaw", "a.mkv", "pcm_s16le")],
)
def test_sound_is_stored_without_loss_and_exported_level_with_the_picture(shelf, sound, name, exported_as):
    record_original(shelf, numbers(0, 40), sound=sound, segment=1.95)
    source = clip(numbers(0, 40), sound=sound)
    source.seek(0)
    parts = [tone_in(segment.path) for segment in archive.segments(shelf.folder)]
    assert sound == "aac" or np.array_equal(np.concatenate(parts), tone_in(source))
    path = exported(shelf.folder, "--start", NOON + 1, "--end", NOON + 3, name=name)
    assert probed(path)["audio"]["codec_name"] == exported_as
    with av.open(path) as container:
        assert abs(next(container.decode(audio=0)).time) < 0.2
    samples = tone_in(path)
    assert len(samples) / 8000 == pytest.approx(2, abs=0.3)
    assert np.abs(np.fft.rfft(samples[2000:10000])).argmax() == 440


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("damaged", [1, 2])
@pytest.mark.parametrize(
    ("declared", "damage"),
    [
        (b"\xb5\x88" + struct.pack(">d", 8000), b"\xb5\x88" + struct.pack(">d", 0.5)),  # the sample rate
        (b"\x9f\x81\x01", b"\x9f\x81\x00"),  # the channels
        (b"A_PCM/INT/LIT", b"A_PCM/INT/XXX"),
    ],
)
def test_damaged_sound_is_left_out_and_every_picture_is_exported(shelf, declared, damage, damaged, name):
    record_original(shelf, numbers(0, 40), sound="pcm_alaw", segment=1.95)
    for segment in archive.segments(shelf.folder)[:damaged]:
        data = segment.path.read_bytes()
        assert declared in data
        segment.path.write_bytes(data.replace(declared, damage, 1))
    path = exported(shelf.folder, name=name)
    assert list(map(number_in, read(path))) == list(range(40))
    assert ("audio" in probed(path)) == (damaged == 1)


def test_a_folder_of_both_kinds_exports_as_one_video(shelf):
    record(shelf, numbers(0, 20), start=NOON)
    record_original(shelf, numbers(20, 40), NOON + 2, sound="pcm_alaw")
    record_original(shelf, numbers(40, 50), NOON + 4, codec="mjpeg")
    path = exported(shelf.folder, "--start", NOON + 1.5)
    assert list(map(number_in, read(path))) == list(range(15, 50)) and set(probed(path)) == {"video", "audio"}
    assert list(map(number_in, read(exported(shelf.folder, name="a.y4m")))) == list(range(50))


@pytest.mark.parametrize("kind", [record, record_original])
def test_an_export_finds_all_that_overlaps_after_the_clock_went_back(shelf, kind):
    kind(shelf, numbers(0, 80), start=NOON)
    kind(shelf, numbers(100, 110), start=NOON + 2)
    kind(shelf, numbers(200, 210), start=NOON + 2)
    assert list(map(number_in, read(exported(shelf.folder, "--start", NOON + 6, "--end", NOON + 7)))) == list(
        range(60, 70)
    )
    assert list(map(number_in, read(exported(shelf.folder)))) == [
        *range(80),
        *range(100, 110),
        *range(200, 210),
    ]


def test_an_export_of_older_footage_is_turned_and_blanked_as_the_camera_is_now(shelf):
    (source,) = numbers(0b1011_0000_0110, 0b1011_0000_0111)
    record_original(shelf, [source] * 3, rotate=90)
    assert read(archive.segments(shelf.folder)[0].path)[0].format.width == 48  # other players turn it too
    View.of(CameraSettings(rotate=180)).save(shelf.folder)
    path = exported(shelf.folder)
    assert payloads(path) == stored(shelf.folder) and number_in(read(path)[0]) == number_in(turn(source, 2))
    View.of(CameraSettings(private="0,0,50%,100%")).save(shelf.folder)
    for name in ("a.mp4", "a.mkv", "a.y4m"):
        for picture in read(exported(shelf.folder, name=name)):
            assert np.abs(picture.planes[0][:, :32] - 128.0).max() <= 4
            assert np.abs(picture.planes[0][:, 32:] - source.planes[0][:, 32:].astype(int)).mean() < 3


@pytest.mark.parametrize("is_cut", [False, True])
def test_damage_is_reported_and_the_export_goes_on_from_the_next_key_frame(shelf, is_cut):
    record_original(shelf, numbers(0, 60))
    (segment,) = archive.segments(shelf.folder)
    with av.open(segment.path) as container:
        places = [packet.pos for packet in container.demux()]
    data = bytearray(segment.path.read_bytes())
    data[places[13] - 10 : None if is_cut else places[16]] = bytes(places[16] - places[13] + 10)
    segment.path.write_bytes(data)
    code, _, err = cli("export", shelf.folder, path := shelf.folder.parent / "a.mp4")
    assert code == 0 and f"warning: {segment.path.name} is damaged" in err
    assert list(map(number_in, read(path))) == [*range(13), *([] if is_cut else range(20, 60))]


def test_all_but_the_last_packet_is_in_the_file_at_once_and_any_cut_leaves_whole_frames(shelf):
    with tape_at(shelf, NOON, original=True) as (tape, began):
        copying, sizes = Copying(camera(), tape), []
        for coded in packets_of(clip(numbers(0, 6)), began):
            copying.write(coded)
            sizes.append(tape.file.segment.path.stat().st_size)
        segment, unclosed = tape.file.segment, tape.file.segment.path.read_bytes()
    for length in range(0, len(unclosed) + 1, 7):
        segment.path.write_bytes(unclosed[:length])
        assert is_ours(segment)
        if whole := sum(size <= length for size in sizes[1:]):
            seen = [number_in(frame.picture) for frame in OriginalReader(segment).frames(0)]
            assert seen[:whole] == list(range(whole))
            assert measured(segment).end >= NOON + (whole - 1) / 10


@pytest.mark.parametrize(
    ("rate", "arrival"),
    [
        (1, lambda time: time + 0.2 * (time * 7 % 1)),
        (1, lambda time: max(time, 22) if time > 20 else time),
        (0.4, lambda time: time),
        (3, lambda time: time),
        (1.001, lambda time: time),
    ],
    ids=["jitter", "a stall", "slow stamps", "fast stamps", "drift"],
)
def test_the_stamps_give_the_pace_and_our_clock_the_time(rate, arrival):
    first, clock, times = next(packets_of(clip(numbers(0, 1)), 0)), StreamClock(), np.arange(0, 900, 0.1)
    placed = [
        clock.follow(
            dataclasses.replace(
                first, dts=round(time * rate * 90_000), captured=arrival(time), begins=not time
            )
        )
        for time in times
    ]
    assert np.diff(placed).min() > 0 and np.abs(placed - times)[300:].max() < 0.6
    assert rate != 1 or np.diff(placed) == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"record": {"original": True}, "private": "0,0,1,0.5"}, "would hold what the zone hides"),
        ({"record": {"original": True, "max_fps": 5}}, "max_fps cannot apply"),
        ({"record": {"audio": True}}, "audio needs original"),
    ],
)
def test_what_an_original_cannot_honour_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        CameraSettings(**keys)
