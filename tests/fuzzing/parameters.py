"""Damaged key frames, as far as they are read without FFmpeg."""

import functools

from fuzzing.mutation import damaged
from radixcam.codec.picture import PictureFormat
from radixcam.media.parameters import declared, holds_another_codec
from support.ip_cameras import CameraEncoder

CODECS = {"h264": "h264", "hevc": "h265", "mjpeg": "mjpeg"}


@functools.cache
def key_frame(codec):
    return CameraEncoder(CODECS[codec]).encode(1, PictureFormat(64, 48))


def fuzz_parameters(random, folder):
    codec, has_lengths = random.choice(list(CODECS)), random.random() < 0.3
    data = key_frame(codec)
    assert declared(codec, data) and not holds_another_codec(codec, data)
    if has_lengths:
        data = b"".join(len(unit).to_bytes(4) + unit for unit in data.split(b"\0\0\1")[1:])
    data = memoryview(bytes(damaged(data, random, 100)))
    holds_another_codec(codec, data)
    if (found := declared(codec, data, has_lengths)) and found.sets:
        assert declared(codec, found.sets).sets == found.sets or len(found.sets) > 8000
