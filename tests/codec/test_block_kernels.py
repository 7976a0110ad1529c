"""The block profile's vector kernels against plain NumPy, on random and worst-case samples.

Intra prediction, the loop filters and the coder have their plain reference in docs/internals/format.md, which
tests/client/web/test_decoder.py and test_block.py run against them.
"""

import itertools

import numpy as np
import pytest

from radixcam.codec.block import inter, transform
from radixcam.codec.block.distortion import area_error, worst_patch, worst_sample
from radixcam.codec.block.evaluate import _subtract
from radixcam.codec.block.layout import ROOT, copy_samples, layout_of, plane_views
from radixcam.codec.block.matching import motion_error
from radixcam.codec.block.noise import NoiseMeter
from radixcam.codec.block.scene import new_scene, show_picture, watch_rows
from radixcam.codec.block.search import block_error, new_search
from radixcam.codec.block.structures import KEPT, LEVEL_STRIDE, RESIDUAL_STRIDE, Frame, new_block, new_slice
from radixcam.codec.block.thrift import Thrift
from radixcam.codec.picture import Chroma, Picture, PictureFormat

FORM = PictureFormat(136, 72)
SHAPES = [(w, h) for w, h in itertools.product((8, 16, 32, 64), repeat=2) if max(w, h) <= 2 * min(w, h)]


@pytest.fixture(params=["random", "worst"])
def draw(request):
    random = np.random.default_rng(0)

    def values(low, high, shape):
        return (
            random.integers(low, high + 1, shape)
            if request.param == "random"
            else random.choice([low, high], shape)
        )

    values.random = random
    return values


def frame_of(draw, form):
    """Samples as kernels see them, and the same as planes."""
    samples = np.uint8(draw(0, 255, layout_of(form).size))
    return samples, [np.int64(plane) for plane in plane_views(samples, layout_of(form), form.plane_shapes)]


def block_at(x, y, width, height):
    block = new_block()
    block.set(x=x, y=y, width=width, height=height)
    return block


def product(a, b, shift):
    return (np.int64(a) @ b + (1 << shift - 1) >> shift).clip(-32768, 32767)


def matrices(kind, width, height):
    sides = ((transform.DOWN[kind], height), (transform.ACROSS[kind], width))
    return [transform.matrix(one, side)[:side, :side] for one, side in sides]


def transforms_and_shapes():
    for width, height in [(4, 4), (4, 8), (4, 16), (16, 64), *SHAPES]:
        for kind in range(transform.TRANSFORMS if max(width, height) <= KEPT else 1):
            yield kind, width, height


def moved(plane, x, y, width, height):
    """From a place in eighths of a sample."""
    taps = np.asarray(inter.TAPS).reshape(8, 6)
    rows = np.arange((y >> 3) - 2, (y >> 3) + height + 3).clip(0, plane.shape[0] - 1)
    window = plane[rows][:, np.arange((x >> 3) - 2, (x >> 3) + width + 3).clip(0, plane.shape[1] - 1)]
    window = (sum(tap * window[:, n : n + width] for n, tap in enumerate(taps[x & 7])) + 32 >> 6).clip(0, 255)
    return (sum(tap * window[n : n + height] for n, tap in enumerate(taps[y & 7])) + 32 >> 6).clip(0, 255)


def test_the_forward_transform(draw):
    s = new_slice(layout_of(FORM), False)
    for kind, width, height in transforms_and_shapes():
        s.residual[:] = draw(-255, 255, len(s.residual))
        residual = s.residual.reshape(-1, RESIDUAL_STRIDE)[:height, :width]
        down, across = matrices(kind, width, height)
        expected = product(down, product(residual, across.T, 10), 12)
        transform.forward(s, kind, width, height)
        assert np.array_equal(s.coefficients.reshape(-1, LEVEL_STRIDE)[: len(down), : len(across)], expected)


def test_dequantising_and_the_inverse_transform(draw):
    s, out = new_slice(layout_of(FORM), False), np.zeros((ROOT, ROOT), np.uint8)
    for (kind, width, height), largest in itertools.product(transforms_and_shapes(), (2, 2047)):
        down, across = matrices(kind, width, height)
        levels, quantiser = np.zeros((KEPT, LEVEL_STRIDE), np.int16), draw.random.integers(71)
        kept = levels[: len(down), : len(across)]
        kept[:], prediction = draw(-largest, largest, kept.shape), np.uint8(draw(0, 255, out.shape))
        transform.dequantise(s, levels, quantiser, len(down))
        transform.add_inverse(s, kind, width, height, 31, prediction, out)
        coefficients = (np.int64(kept) * int(transform.STEPS[quantiser]) + 8 >> 4).clip(-32768, 32767)
        residual = product(down.T, product(coefficients, across, 12), 14)
        expected = (prediction[:height, :width] + residual).astype(np.int16).clip(0, 255)
        assert np.array_equal(out[:height, :width], expected)


@pytest.mark.parametrize("chroma", [Chroma.YUV420, Chroma.YUV422])
def test_motion_compensation_inside_the_picture_and_far_outside(draw, chroma):
    form = PictureFormat(FORM.width, FORM.height, chroma)
    s, out = new_slice(layout_of(form), False), np.zeros((ROOT, ROOT), np.uint8)
    samples, planes = frame_of(draw, form)
    for (width, height), plane, reach in itertools.product(SHAPES, (0, 2), [9] * 12 + [300] * 4 + [32767]):
        across, down = draw.random.integers(-reach, reach, 2).tolist()
        inter.predict_inter(
            s, block_at(64, 8, width, height), plane, samples, down << 16 | across & 0xFFFF, out
        )
        a, b = chroma.shifts if plane else (0, 0)
        expected = moved(planes[plane], 512 + 2 * across >> a, 64 + 2 * down >> b, width >> a, height >> b)
        assert np.array_equal(out[: height >> b, : width >> a], expected)


def test_averaging_and_copying(draw):
    for width in (4, 8, 16, 24, 64):
        a, b = np.uint8(draw(0, 255, (2, ROOT, ROOT)))
        mean, copy = a.copy(), a.copy()
        inter.average(b, mean, width, 9)
        assert np.array_equal(mean[:9, :width], (np.int64(a) + b + 1 >> 1)[:9, :width])
        copy_samples(b, ROOT, copy, ROOT, width, 9)
        a[:9, :width] = b[:9, :width]
        assert np.array_equal(copy, a)


@pytest.mark.parametrize("chroma", Chroma)
def test_the_errors_of_tiles(draw, chroma):
    form = PictureFormat(FORM.width, FORM.height, chroma)
    layout, (reference, old), (_, new) = layout_of(form), frame_of(draw, form), frame_of(draw, form)
    scene = new_scene(layout)
    show_picture(scene, Picture(form, tuple(map(np.uint8, new))), None, Thrift())
    watch_rows(scene, Frame(samples=reference), 0, layout.root_rows)
    for x, y in itertools.product(range(0, form.width, 16), range(0, form.height, 16)):
        squares, tile = [], y // 16 * layout.tile_stride + x // 16
        for plane, (p, q) in enumerate(zip(old, new, strict=True)):
            a, b = chroma.shifts if plane else (0, 0)
            error = (p - q)[y >> b : y + 16 >> b, x >> a : x + 16 >> a]
            squares.append((error**2).sum())
            start = layout.origins[plane] + (y >> b) * layout.stride + (x >> a)
            patches = error.reshape(len(error) // 4, 4, -1, 4).mean(axis=(1, 3))
            assert (
                worst_patch(layout, plane, scene.target[start:], reference[start:], x, y)
                == abs(patches).max()
            )
        worst = abs(old[0] - new[0])[y : y + 16, x : x + 16].max()
        assert worst_sample(layout, scene.target, reference, x, y) == worst
        luma, colour = squares[0], sum(squares[1:])
        assert area_error(layout, scene.target, reference, x, y, 16, 3.0) == luma + 3 * colour
        assert scene.errors[tile :: layout.tile_count] == pytest.approx([luma, colour])


def test_weighted_errors_of_blocks(draw):
    layout, (reference, old), (target, new) = layout_of(FORM), frame_of(draw, FORM), frame_of(draw, FORM)
    search = new_search(new_scene(layout), np.zeros(2, np.int32))
    search.scene.target[:] = target
    search.slice.reference = Frame(samples=reference)
    search.importance[:] = draw.random.uniform(1, 9, 2 * layout.tile_count)
    weights = np.kron(
        search.importance[: layout.tile_count].reshape(-1, layout.tile_stride), np.ones((16, 16))
    )
    for (width, height), (across, down) in itertools.product(SHAPES, [(0, 0), (4, 8), (-3, 5), (70, -90)]):
        block, area = block_at(64, 0, width, height), np.s_[:height, 64 : 64 + width]
        prediction = moved(old[0], 512 + 2 * across, 2 * down, width, height)
        block.prediction.reshape(-1, ROOT)[:height, :width] = prediction
        expected = pytest.approx((weights[area] * (new[0][area] - prediction) ** 2).sum())
        assert motion_error(search, block, down << 16 | across & 0xFFFF) == expected
        assert block_error(search, block, 0, block.prediction, ROOT) == expected
        assert _subtract(search, block, 0) == expected
        residual = search.slice.residual.reshape(-1, RESIDUAL_STRIDE)[:height, :width]
        assert np.array_equal(residual, new[0][area] - prediction)


def test_the_target_is_a_running_mean_of_noise_and_follows_real_change_at_once():
    form, random = PictureFormat(128, 128, Chroma.GREY), np.random.default_rng(0)
    layout, clean = layout_of(form), random.integers(30, 150, (128, 128))
    scene, reference = new_scene(layout), Frame(samples=np.zeros(layout.size, np.uint8))
    meter, thrift = NoiseMeter(form), Thrift()
    (target,) = plane_views(scene.target, layout, form.plane_shapes)
    for index in range(30):
        clean[40:44, 40:44] += 60 * (index == 29)
        source, before = np.uint8((clean + random.normal(0, 3, clean.shape)).round()), np.float64(target)
        show_picture(scene, Picture(form, (source,)), meter, thrift)
        watch_rows(scene, reference, 0, layout.root_rows)
    gains = np.kron(scene.tiles.gain.reshape(8, 8), np.ones((16, 16)))
    assert np.percentile(abs(target - (before + gains * (source - before))), 99) < 1
    assert scene.margins.fresh == pytest.approx(9, rel=0.15)
    assert np.std(target - clean) < 1.2
    assert np.array_equal(target[40:44, 40:44], source[40:44, 40:44])
