"""The block profile as a whole."""

import itertools
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from radixcam.codec import block
from radixcam.codec.block import contexts
from radixcam.codec.block.transform import TRANSFORMS
from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Encoder
from radixcam.codec.header import NAMED_REFERENCE, split_frame
from radixcam.codec.picture import Chroma, Picture, PictureFormat, psnr
from radixcam.codec.profile import COARSEST_LEVEL, FINEST_LEVEL
from radixcam.codec.settings import Effort, Settings, Zone
from radixcam.errors import DamagedFrameError
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.ratecontrol.buffer import FixedLink
from radixcam.ratecontrol.search import FrameCoder
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from support.conformance import FOLDER, read_stream
from support.methods import code_with, drifting, extremes, noisy, same
from support.needs import ROOT, shared_file

CLIPS = (
    "campus_576p.avi",
    "carpark_432p.mp4",
    "cctv_highway_240p.avi",
    "foreman_cif.264",
    "highway_540p.mp4",
    "night_yard_1080p.mp4",
    "pedestrians_1080p.h264",
)


def assert_round_trip(frames):
    decoder = Decoder(keep=8)
    for frame in frames:
        assert same(decoder.decode(frame.data), frame.decoded.picture)


def street(count, width=320, height=192, **options):
    return [*map(Street(width, height, 25, **options).picture, range(count))]


def at_rate(pictures, rate):
    """Each frame's size, and the picture on screen."""
    decoder, coded = Decoder(), code_pictures(pictures, Fraction(25), Settings(), LinkGoal(rate, 0.25))
    return zip(*((len(data), decoder.decode(data)) for _, data in coded), strict=True)


@pytest.mark.parametrize("effort", Effort)
def test_the_decoder_gets_the_encoders_picture_at_any_size_format_level_and_thread_count(effort):
    random = np.random.default_rng(0)
    sizes = [(16, 16), (17, 17), (4096, 16), (16, 4096), *random.integers(16, 260, (28, 2)).tolist()]
    for index, size in enumerate(sizes):
        pictures = drifting(PictureFormat(*size, list(Chroma)[index % 4]), 5, seed=index)
        settings = Settings(effort=effort, threads=(1, 2, 16)[index % 3], version=1 + index // 4 % 2)
        assert_round_trip(code_with(settings, pictures, random.uniform(0, 70, 5).tolist()))


def test_the_largest_picture():
    form, ramp = PictureFormat(4096, 4096, Chroma.GREY), np.uint8(np.arange(4096) // 16)
    pictures = [Picture(form, (np.add.outer(ramp, np.roll(ramp, shift)),)) for shift in (0, 3)]
    frames = code_with(Settings(effort=Effort.FAST, threads=2), pictures, [36])
    assert_round_trip(frames)
    assert frames[1].psnr > 40


@pytest.mark.parametrize("name", CLIPS)
def test_every_frame_of_real_footage_decodes_to_the_encoders_picture(name):
    with open_video(shared_file(f"clips/{name}")) as video:
        coder, decoder, reference, link = FrameCoder(Settings(version=2)), Decoder(), None, None
        for picture in video:
            link = link or FixedLink(picture.planes[0].size / 3, 0.25, float(video.fps))
            frame = coder.encode(picture, reference, link.budget())
            link.sent(len(frame.data))
            reference = frame.decoded
            assert same(decoder.decode(frame.data), reference.picture)
    assert frame.psnr > 24


@pytest.mark.parametrize("chroma", Chroma)
def test_the_worst_pictures_survive_at_the_finest_level(chroma):
    pictures = [picture for picture in extremes(PictureFormat(133, 70, chroma)) for _ in range(2)]
    frames = code_with(Settings(denoise=False), pictures, [FINEST_LEVEL])
    assert_round_trip(frames)
    assert min(frame.psnr for frame in frames[1::2]) > 55  # a full swing can exceed the largest level


def test_a_coarser_level_takes_fewer_bytes_and_more_effort_fewer_too():
    pictures = street(12, noise=0)

    def result(level, effort=Effort.NORMAL):
        frames = code_with(Settings(effort=effort), pictures, [level])
        return sum(len(frame.data) for frame in frames), frames[-1].psnr

    sizes = [result(level)[0] for level in (10, 25, 40, 55, COARSEST_LEVEL)]
    assert sizes == sorted(set(sizes), reverse=True)
    (fast_size, fast_psnr), (best_size, best_psnr) = result(36, Effort.FAST), result(36, Effort.BEST)
    assert best_psnr - 6 * np.log2(best_size) > fast_psnr - 6 * np.log2(fast_size) + 0.3


def test_trials_change_nothing_and_any_encoder_continues_from_any_reference():
    pictures = street(12)
    frames = code_with(Settings(), pictures[:10], [30])
    draft = Encoder().draft(pictures[11], frames[6].decoded, 11)
    trials = [draft.code(level) for level in (10, 50, 28)]
    assert trials[0].data[0] == NAMED_REFERENCE
    assert_round_trip(frames + trials)


def test_a_reference_of_another_version_makes_a_key_frame():
    encoder, frames = Encoder(), []
    for picture, version in zip(street(5, 64, 48), (1, 1, 2, 9, 1), strict=True):
        encoder.settings = Settings(version=version)
        frames.append(encoder.draft(picture, frames[-1].decoded if frames else None).code(30))
    assert [getattr(split_frame(frame.data)[0], "version", None) for frame in frames] == [1, None, 2, None, 1]
    assert_round_trip(frames)


def test_planes_may_be_views_and_read_only():
    pictures = street(3, 99, 67)
    views = [Picture(p.format, tuple(np.pad(q, 3)[3:-3, 3:-3] for q in p.planes)) for p in pictures]
    for plane in itertools.chain.from_iterable(view.planes for view in views):
        plane.flags.writeable = False
    coded = [[frame.data for frame in code_with(Settings(), each, [26])] for each in (views, pictures)]
    assert coded[0] == coded[1]


def test_colour_range_matrix_and_aspect_travel_with_the_stream():
    form = PictureFormat(40, 24, Chroma.YUV422, True, 1, Fraction(16, 11))
    decoder = Decoder()
    assert [decoder.decode(f.data).format for f in code_with(Settings(), drifting(form, 2), [30])] == [
        form
    ] * 2


@pytest.mark.parametrize("noise", [0, 3])
def test_a_still_scene_sharpens_and_then_takes_next_to_nothing(noise):
    (clean,) = street(1, noise=0)
    sizes, shown = at_rate(noisy([clean] * 500, noise), 200_000)
    assert psnr(clean, shown[0]) + 3 < psnr(clean, shown[-1]) > 46
    assert 8 * np.mean(sizes[-100:]) * 25 < 3000


def test_noise_costs_little_quality():
    clean = street(75, noise=0)
    results = [psnr(clean[-1], list(at_rate(noisy(clean, noise), 60_000))[1][-1]) for noise in (0, 3)]
    assert results[1] > results[0] - 2


def test_a_faint_object_that_leaves_takes_its_picture_with_it():
    (empty,) = street(1, noise=0)
    luma = empty.planes[0].copy()
    luma[100:124, 100:110] -= 12
    visited = Picture(empty.format, (luma, *empty.planes[1:]))
    _, shown = at_rate(noisy([empty] * 40 + [visited] * 40 + [empty] * 5, 2), 100_000)
    darker = [np.mean((np.int64(empty.planes[0]) - p.planes[0])[100:124, 100:110]) for p in shown]
    assert darker[44] == pytest.approx(12, abs=2) and abs(darker[-1]) < 2


def test_an_important_zone_is_sharper():
    pictures = drifting(PictureFormat(256, 128), 6)

    def error(settings):
        decoded = code_with(settings, pictures, [36])[-1].decoded.picture
        return np.mean((np.int64(decoded.planes[0]) - pictures[-1].planes[0])[:64, :64] ** 2)

    assert error(Settings(important=(Zone(0, 0, 0.25, 0.5),))) < 0.6 * error(Settings())


@pytest.mark.parametrize("threads", [1, 2])
def test_a_flipped_bit_or_a_cut_is_detected_and_disturbs_nothing(threads):
    key, frame = code_with(Settings(threads=threads), drifting(PictureFormat(48, 80), 2), [30])
    number, size = int.from_bytes(frame.data), len(frame.data)
    flipped = [(number ^ 1 << bit).to_bytes(size) for bit in range(8 * size - 8)]
    decoder = Decoder()
    decoder.decode(key.data)
    for data in flipped + [frame.data[:end] for end in range(size)]:
        with pytest.raises(DamagedFrameError):
            decoder.decode(data)
    assert same(decoder.decode(frame.data), frame.decoded.picture)


def test_neither_coding_nor_damaged_frames_leave_an_array():
    program = "from fuzzing.targets import run_case\nfor case in range(3000): run_case('block', case, None)"
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT / "tests", env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


def test_the_conformance_streams_use_every_tool():
    tally, decoder = 0, Decoder(keep=8)
    frames = [data for path in sorted(FOLDER.glob("block/*.ivf")) for data in read_stream(path)]
    for data in frames:
        decoder.decode(data)
        tally += list(decoder.references.values())[-1].state.tally[: contexts.PLAIN_TALLY]
    rows = tally.reshape(-1, contexts.ROW)
    used = {g.first: (rows[g.first : g.first + np.prod(g.shape)].sum(0) > 0).sum() for g in contexts.GROUPS}
    every = {contexts.NODE: 5, contexts.OVERHANG: 2, contexts.MODE: 6, contexts.MERGE_INDEX: 4}
    every |= {contexts.DIRECTION: 14, contexts.PATTERN: 8, contexts.FINER: 8, contexts.TRANSFORM: TRANSFORMS}
    every |= {contexts.DIAGONALS: 16, contexts.BASE: 16, contexts.DIGIT: 8, contexts.PREDICTOR: 2}
    assert {group: used[group] for group in every} == every
    assert any(data[0] == NAMED_REFERENCE for data in frames)
    assert any(split_frame(data)[1][0] == block.payload.SLICE_TABLE for data in frames)
