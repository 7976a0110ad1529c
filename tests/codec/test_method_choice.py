"""The methods as users reach them: by `encode`, in a recording's settings, and live."""

import asyncio
import json

import pytest

import radixcam
from radixcam.codec.header import split_frame
from radixcam.codec.method import Method, choose_method
from radixcam.codec.picture import PictureFormat
from radixcam.codec.settings import Coder, Profile
from radixcam.errors import RadixcamError
from radixcam.media.ivf import IvfReader
from radixcam.media.reader import open_video
from radixcam.media.writer import write_video
from radixcam.protocol.messages import Hello, Preferences, ProtocolError, read_viewer_message
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import RecordConfig
from support.cli import cli
from support.live import StreetSource, live_server
from support.methods import drifting, largest_error

PICTURES = drifting(PictureFormat(97, 65), 6)


@pytest.fixture
def clip(tmp_path):
    with write_video(tmp_path / "in.y4m", 25) as writer:
        for picture in PICTURES:
            writer.write(picture)
    return tmp_path / "in.y4m"


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, Method()),
        ({"coder": "weighted"}, Method()),
        ({"coder": "tuples"}, Method(Profile.CLASSIC, Coder.TUPLES)),
        ({"profile": "classic"}, Method(Profile.CLASSIC, Coder.DIAGONALS)),
        ({"threshold": 0}, Method(Profile.CLASSIC, Coder.DIAGONALS, threshold=0)),
        ({"max_error": 0}, Method(Profile.MASK, max_error=0)),
        ({"max_error": 255, "coder": "rows"}, Method(Profile.MASK, Coder.ROWS, 255)),
        ({"profile": "wavelet"}, Method(Profile.WAVELET)),
    ],
)
def test_options_imply_the_rest_in_a_recording_and_across_the_protocol(options, method):
    assert choose_method(**options) == RecordConfig(**options).method() == method
    hello = Hello(bytes(16), 0, 0, False, Preferences(method=method))
    assert read_viewer_message(hello.pack()) == hello


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"profile": "wavelet", "coder": "rows"}, "no rows coder"),
        ({"profile": "classic", "coder": "weighted"}, "no weighted coder"),
        ({"profile": "block", "max_error": 2}, "only the mask profile"),
        ({"max_error": 2, "threshold": 30}, "only the classic profile"),
        ({"max_error": -1}, "from 0 to 255"),
        ({"max_error": 1.5}, "whole number"),
        ({"threshold": 101}, "from 0 to 100"),
        ({"profile": "jpeg"}, "one of block, classic, mask, wavelet"),
        ({"coder": "huffman"}, "one of weighted"),
    ],
)
def test_options_that_contradict_each_other_are_refused_by_name(options, cause):
    with pytest.raises(RadixcamError, match=cause):
        radixcam.connect("ws://127.0.0.1:9/ws/gate", **options)
    with pytest.raises(ValueError):
        RecordConfig(**options)


@pytest.mark.parametrize(
    "tail", ["09 00 ffff ff", "00 09 ffff ff", "00 01 ffff ff", "02 00 0001 ff", "02 00"]
)
def test_a_hello_that_asks_for_an_impossible_method_is_refused(tail):
    with pytest.raises(ProtocolError):
        read_viewer_message(Hello(bytes(16), 0, 0, False, Preferences()).pack() + bytes.fromhex(tail))


@pytest.mark.parametrize(
    ("flags", "profile", "error"),
    [
        ("--max-error 0", "mask", 0),
        ("--max-error 3 --coder rows", "mask", 3),
        ("--coder tuples --qf 0 --threshold 30", "classic", 2),
        ("--profile wavelet --psnr 50", "wavelet", 6),
    ],
)
def test_encode_and_decode_take_every_method(clip, tmp_path, flags, profile, error):
    coded, decoded = tmp_path / "coded.ivf", tmp_path / "out.y4m"
    assert cli("encode", clip, coded, *flags.split()).code == cli("decode", coded, decoded).code == 0
    with IvfReader(coded) as reader, open_video(decoded) as video:
        assert split_frame(next(reader.records()).data)[0].profile == profile
        assert max(largest_error(*pair) for pair in zip(video, PICTURES, strict=True)) <= error
    assert json.loads(cli("inspect", coded, "--json").out)


@pytest.mark.parametrize(
    "flags", ["--max-error 2 --bitrate 1M", "--profile wavelet --tune detail", "--max-error 256"]
)
def test_encode_refuses_what_it_cannot_honour(clip, tmp_path, flags):
    result = cli("encode", clip, tmp_path / "coded.ivf", *flags.split())
    assert result.code == 1 and len(result.err.strip().splitlines()) == 1
    assert not (tmp_path / "coded.ivf").exists()


async def test_viewers_of_one_camera_each_get_the_method_that_they_ask_for():
    class Replay(StreetSource):
        def shots(self, stop):
            for index, (_, captured) in enumerate(super().shots(stop)):
                yield PICTURES[index % len(PICTURES)], captured

    async def watch(url, **options):
        async with radixcam.connect(url, **options) as stream:
            decoded = []
            stream.on_decoded.append(lambda frame, *_: decoded.append(frame))
            shown = stream.pictures()
            pictures = [(await anext(shown)).picture for _ in range(5)]
        return split_frame(decoded[0].data)[0].profile, pictures

    wishes = ({}, {"coder": "diagonals"}, {"profile": "wavelet"}, {"max_error": 1, "max_bitrate": "300k"})
    async with live_server(Camera("gate", Replay())) as live:
        seen = await asyncio.gather(*(watch(live.url(), **options) for options in wishes))
    assert [profile for profile, _ in seen] == ["block", "classic", "wavelet", "mask"]
    assert all(min(largest_error(picture, source) for source in PICTURES) <= 1 for picture in seen[3][1])
