"""The JavaScript decoder, and the one in the format's page, give the Python decoder's pictures."""

import itertools
import random
import re

import numpy as np
import pytest

from radixcam.codec.block import decoder as block_decoder
from radixcam.codec.block import state, weights
from radixcam.codec.block.payload import join_slices
from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Encoder
from radixcam.codec.header import KeyHeader, PredictedHeader, split_frame
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Profile, Settings
from radixcam.errors import DamagedFrameError
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from support.conformance import FOLDER, checksum, read_stream
from support.needs import ROOT, shared_file
from support.node import node

COUNTS = {n: (ROOT / "codec" / "block" / name).read_bytes() for n, name in weights.STARTING_COUNTS.items()}
# Their like in version 1 are run, and these tools are the same in both.
TOO_SLOW_FOR_THE_PAGE = {
    f"block2-{name}" for name in ("street", "slices", "references", "flat", "zone2", "zone8")
}


def in_javascript(streams, counts=COUNTS, unchecked=False):
    hexes = [[frame.hex() for frame in frames] for frames in streams]
    tables = {version: table.hex() for version, table in counts.items()}
    return node("decode.mjs", {"counts": tables, "unchecked": unchecked, "streams": hexes})


def in_python(frames):
    decoder, sums = Decoder(keep=32), []
    for frame in frames:
        try:
            sums.append(checksum(decoder.decode(frame)))
        except DamagedFrameError as error:
            sums.append(type(error).__name__)
    return sums


def by_the_page(frames, counts=COUNTS, unchecked=False):
    """The code blocks of docs/internals/format.md are a decoder."""
    page, held, sums = {}, {}, []
    exec(
        "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/internals/format.md").read_text(), re.S)),
        page,
    )
    if unchecked:
        page["Reader"].intact = lambda _: True
    for header, payload in map(split_frame, frames):
        if isinstance(header, KeyHeader):
            form, version = header.format, header.version
            shape = form.width, form.height, [*Chroma].index(form.chroma)
            reference = page["grey_reference"](*shape, version, counts[version])
        else:
            form, reference = held[header.reference]
        frame = page["decode"](payload, reference)
        held[header.number] = form, frame
        planes = zip(frame.planes, form.plane_shapes, strict=True)
        sums.append(checksum(Picture(form, tuple(np.uint8(plane)[:h, :w] for plane, (h, w) in planes))))
    return sums


def street_stream(rng, chroma, count):
    """Any size, level and number of slices, and now and then an older reference."""
    street, size = Street(320, 180, 5, rng.randrange(99)), (rng.randrange(16, 200), rng.randrange(16, 200))
    encoder, frames = Encoder(Settings(threads=rng.choice([1, 3]), version=rng.choice([1, 2]))), []
    for index in range(count):
        reference = rng.choice(frames[-3:] + frames[-1:] * 6).decoded if frames else None
        picture = convert(street.picture(index), *size, chroma)
        frames.append(encoder.draft(picture, reference, index).code(rng.uniform(0, 60)))
    return [frame.data for frame in frames]


def test_javascript_and_the_format_page_decode_every_conformance_stream():
    paths = sorted(FOLDER.glob("block/*.ivf"))
    streams, expected = (
        list(map(read_stream, paths)),
        [p.with_suffix(".sha256").read_text().split() for p in paths],
    )
    assert len(paths) >= 8
    assert in_javascript(streams) == expected
    for path, stream, sums in zip(paths, streams, expected, strict=True):
        if path.stem not in TOO_SLOW_FOR_THE_PAGE:
            assert by_the_page(stream) == sums


def test_every_size_chroma_and_level_decodes_alike():
    rng = random.Random(1)
    streams = [street_stream(rng, chroma, 40) for chroma in [*Chroma] * 2]
    expected = list(map(in_python, streams))
    assert in_javascript(streams) == expected
    assert all(len(found) == 64 for sums in expected for found in sums)


@pytest.mark.parametrize(("clip", "rate"), [("foreman_cif.264", 400_000), ("highway_540p.mp4", 1_000_000)])
def test_real_footage_decodes_alike(clip, rate):
    with open_video(shared_file(f"clips/{clip}")) as video:
        coded = code_pictures(itertools.islice(video, 40), video.fps, Settings(), LinkGoal(rate, 0.25))
        frames = [data for _, data in coded if data]
    assert len(set(in_python(frames))) > 30
    assert in_javascript([frames]) == [in_python(frames)]


def test_damaged_frames_are_refused_alike_and_spoil_nothing():
    rng, streams = random.Random(2), []
    for chroma in Chroma:
        streams.append([])
        for frame in street_stream(rng, chroma, 8):
            for _ in range(25):
                at = rng.randrange(min(len(frame), rng.choice([20, 10_000])))
                streams[-1].append(frame[:at] + rng.choice([b"", rng.randbytes(1) + frame[at + 1 :]]))
            streams[-1].append(frame)
    expected = list(map(in_python, streams))
    assert in_javascript(streams) == expected
    assert sum(sums.count("DamagedFrameError") for sums in expected) > 600


@pytest.fixture(params=["trained", "even"])
def unchecked_counts(request, monkeypatch):
    """With the final check off, random bytes reach every mode, and the wildest vectors and levels."""
    even = {1: np.where(np.frombuffer(COUNTS[1], "<u2"), 64, 0).astype("<u2"), 2: [12] * len(COUNTS[2])}
    counts = {version: bytes(table) for version, table in even.items()} if request.param == "even" else COUNTS
    decode_slice = block_decoder._decode_slice
    monkeypatch.setattr(block_decoder, "_decode_slice", lambda *arguments: decode_slice(*arguments) or True)
    tables = {n: weights.weights_from(weights.read_counts(table, n)) for n, table in counts.items()}
    monkeypatch.setattr(state, "starting_weights", tables.get)
    return counts


def random_stream(rng, version, chroma, largest, count):
    form = PictureFormat(rng.randrange(16, largest), rng.randrange(16, largest), chroma)
    key = KeyHeader(0, Profile.BLOCK, form, version)
    headers = [key, *(PredictedHeader(n + 1, n) for n in range(count - 1))]
    cuts = [[1, 9], [9]] if form.height > 64 else [[9]]  # rows of each slice; the last takes what is left
    return [
        header.pack() + join_slices([(rows, b"\x80" + rng.randbytes(3000)) for rows in rng.choice(cuts)])
        for header in headers
    ]


def test_random_digits_decode_alike(unchecked_counts):
    rng = random.Random(3)
    streams = [random_stream(rng, version, chroma, 210, 20) for version in COUNTS for chroma in [*Chroma] * 3]
    expected = list(map(in_python, streams))
    assert in_javascript(streams, unchecked_counts, unchecked=True) == expected
    assert len({found for sums in expected for found in sums}) > 200


def test_the_format_page_decodes_random_digits_alike(unchecked_counts):
    rng = random.Random(4)
    for version, chroma in itertools.product(COUNTS, Chroma):
        frames = random_stream(rng, version, chroma, 75, 9)
        assert by_the_page(frames, unchecked_counts, unchecked=True) == in_python(frames)
