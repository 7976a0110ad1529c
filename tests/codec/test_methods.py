"""What every method other than the default must do."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Encoder
from radixcam.codec.header import split_frame
from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.profile import COARSEST_LEVEL, FINEST_LEVEL, load
from radixcam.errors import DamagedFrameError
from radixcam.ratecontrol.search import Budget, FrameCoder, Quality
from support.methods import METHODS, code_all, drifting, extremes, same, settings_of

FORM = PictureFormat(96, 64)
every_method = pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)


def assert_round_trip(frames):
    decoder = Decoder()
    for frame in frames:
        assert same(decoder.decode(frame.data), frame.decoded.picture)


@every_method
def test_the_decoder_gets_the_encoders_picture_at_any_size_format_and_level(options):
    random = np.random.default_rng(0)
    sizes = [(16, 16), (17, 17), (4096, 16), (16, 4096), *random.integers(16, 100, (12, 2)).tolist()]
    for index, size in enumerate(sizes):
        pictures = drifting(PictureFormat(*size, list(Chroma)[index % 4]), 4, seed=index)
        assert_round_trip(code_all(pictures, random.uniform(0, 60, 4).tolist(), **options))


@every_method
def test_the_worst_pictures_survive_at_the_finest_level(options):
    frames = code_all(extremes(PictureFormat(53, 38, Chroma.YUV444)), [FINEST_LEVEL], **options)
    assert_round_trip(frames)
    assert min(frame.psnr for frame in frames) > 54


@every_method
def test_a_coarser_level_takes_fewer_bytes_and_the_coarsest_next_to_none(options):
    levels = (10, 25, 40, COARSEST_LEVEL)
    sizes = [sum(len(f.data) for f in code_all(drifting(FORM, 3), [level], **options)) for level in levels]
    assert sizes == sorted(set(sizes), reverse=True)
    assert sizes[-1] < 150


@every_method
def test_the_rate_search_meets_a_budget_and_a_quality(options):
    coder, reference = FrameCoder(settings_of(**options)), None
    for picture in drifting(FORM, 4):
        assert 35 <= coder.encode(picture, reference, Quality(35)).psnr < 38
        frame = coder.encode(picture, reference, Budget(900, 1000))
        assert 300 < len(frame.data) <= 1000
        reference = frame.decoded


@every_method
def test_trials_leave_the_reference_as_it_was_and_any_encoder_continues_from_it(options):
    pictures = drifting(FORM, 4)
    frames = code_all(pictures[:3], [26], **options)
    draft = Encoder(settings_of(**options)).draft(pictures[3], frames[1].decoded, 3)
    trials = [draft.code(level) for level in (10, 50, 28)]
    decoder = Decoder(keep=4)
    for frame in [*frames, *trials]:
        assert same(decoder.decode(frame.data), frame.decoded.picture)


@every_method
def test_planes_may_be_views(options):
    pictures = drifting(FORM, 2)
    views = [Picture(FORM, tuple(np.pad(q, 3)[3:-3, 3:-3] for q in p.planes)) for p in pictures]
    assert [f.data for f in code_all(views, [26], **options)] == [
        f.data for f in code_all(pictures, [26], **options)
    ]


@every_method
def test_the_parts_add_up_to_the_payload_with_little_left_for_the_header(options):
    reference = None
    for frame in code_all(drifting(FORM, 3), [22], **options):
        profile, payload = load(frame.decoded.profile), split_frame(frame.data)[1]
        parts = profile.bits_by_part(payload, FORM, reference)
        assert sum(parts.values()) == pytest.approx(8 * len(payload))
        assert parts["digits"] > parts["signs"] > 0 and 0 < parts["header"] < 130
        assert profile.quantiser(payload) == pytest.approx(8, abs=1)
        reference = frame.decoded.state


@every_method
def test_any_flipped_bit_or_cut_in_a_payload_is_detected_and_disturbs_nothing(options):
    key, frame = code_all(drifting(PictureFormat(24, 16), 2), [34], **options)
    decoder = Decoder()
    decoder.decode(key.data)
    number, size = int.from_bytes(frame.data), len(frame.data)
    flipped = [(number ^ 1 << bit).to_bytes(size) for bit in range(8 * size - 8)]
    for data in flipped + [frame.data[:end] for end in range(size)]:
        with pytest.raises(DamagedFrameError):
            decoder.decode(data)
    assert same(decoder.decode(frame.data), frame.decoded.picture)


def test_forged_payloads_never_crash_a_decoder_or_make_it_leave_its_arrays():
    done = subprocess.run(
        [sys.executable, "-m", "support.forgeries", "400"],
        cwd=Path(__file__).parent.parent,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    refused = json.loads(done.stdout)
    assert refused.keys() == METHODS.keys() and min(refused.values()) > 250
