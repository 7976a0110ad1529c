import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.wavelet import motion, transform
from support.methods import code_all, drifting
from support.plain import wavelet as plain

# Low, middle and high filters to full precision, from the centre outwards.
ANALYSIS = """
    0.717215 0.482119 0.100785 -0.0572617 -0.0434293 -0.00257065 0.00762182 0.0016123 0.00091449 0.000107057
    -0.000411828 0.0000812236
    0 -0.687905 0.052845 0.192827 -0.0239495 0.0337432 -0.00319313 -0.00829397 0.000815896 -0.0000712195
    0.000273966 -0.0000540336
    0.685303 -0.499947 0.146139 0.0322635 -0.0249847 0.00924183 -0.00460337 -0.000219346 -0.000671062
    -0.0000620485 0.000238688 -0.0000470757"""
SYNTHESIS = """
    0.663679 0.499683 0.155318 -0.0494516 -0.0573942 -0.00810589 0.0123629
    0 0.688063 0.0473184 -0.153701 -0.0260899 -0.00475089 0.00151849
    0.662462 -0.509985 0.0954987 0.0783513 -0.069081 -0.00853267 0.0195878"""


def filters(text):
    halves = np.array(text.split(), float).reshape(3, -1)
    return [np.concatenate([sign * half[:0:-1], half]) for half, sign in zip(halves, (1, -1, 1), strict=True)]


def plain_analysis(signal):
    padded = np.pad(np.pad(signal, (0, -len(signal) % 3), "edge"), 11, "symmetric")
    return np.stack([np.convolve(padded, taps, "valid")[1::3] for taps in filters(ANALYSIS)], 1).ravel()


def test_the_filters_restore_a_signal_to_minus_120_db():
    signal = np.random.default_rng(0).normal(size=600)
    kept = [np.convolve(signal, taps, "same") * (np.arange(600) % 3 == 0) for taps in filters(ANALYSIS)]
    restored = sum(
        np.convolve(band, taps, "same") for band, taps in zip(kept, filters(SYNTHESIS), strict=True)
    )
    assert 10 * np.log10(np.mean((restored - signal)[30:-30] ** 2)) < -120


@pytest.mark.parametrize(
    ("text", "taps"),
    [(ANALYSIS, transform.ANALYSIS), (SYNTHESIS, transform.SYNTHESIS)],
    ids=["analysis", "synthesis"],
)
def test_the_integer_taps_are_those_filters(text, taps):
    exact = np.array(text.split(), float).reshape(3, -1) * (1 << transform.TAP_BITS)
    assert abs(exact - np.pad(taps, ((0, 0), (0, exact.shape[1] - len(taps[0]))))).max() <= 0.5


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (4, 5), (8, 16), (17, 33), (60, 61)])
def test_the_transform_agrees_with_plain_convolution_and_restores_edges_as_well_as_the_middle(shape):
    plane = np.random.default_rng(0).integers(-255, 256, shape).astype(np.int32) << transform.FRACTION
    groups = transform.analyse(plane)
    expected = np.apply_along_axis(plain_analysis, 1, np.apply_along_axis(plain_analysis, 0, plane))
    half_a_sample = 1 << transform.FRACTION - 1
    assert abs(groups - expected).max() < half_a_sample
    assert abs(transform.synthesise(groups, shape) - plane).max() < half_a_sample


@pytest.mark.parametrize("chroma", [Chroma.YUV420, Chroma.YUV422, Chroma.YUV444])
def test_overlapped_prediction_agrees_with_plain_numpy(chroma):
    random, form = np.random.default_rng(0), PictureFormat(75, 49, chroma)
    plane, background = random.integers(0, 256, (2, *form.plane_shapes[1]), np.uint8)
    field = motion.new_field(form.width, form.height, None)
    vectors = random.integers(-20, 20, (field.rows, field.columns, 2))
    vectors[:4, :4], vectors[4:6, :2], vectors[:4, 4:8] = (-3001, 7), (5, 4000), (1203, -999)
    field.vectors[1:-1, 1:-1] = (vectors[..., 1] << 16) + vectors[..., 0]
    field.vectors[6, 6] = motion.BACKGROUND
    canvas = motion.new_canvas(field, plane, background, chroma.shifts)
    motion.compensate(canvas)
    places = {(x, y): tuple(vectors[y, x]) for x, y in plain.raster(field.columns, field.rows)}
    expected = plain.predicted(plane, background, places | {(5, 5): plain.BACKGROUND}, chroma.shifts)
    assert np.array_equal(motion.visible_sums(canvas), expected)


def test_a_pan_is_found_to_the_quarter_sample_and_costs_a_small_part_of_a_key_frame():
    form = PictureFormat(160, 96, Chroma.GREY)
    (first,) = drifting(form, 1)
    panned = Picture(form, (plain.moved(first.planes[0], 10, -6).astype(np.uint8),))
    key, frame = code_all([first, panned], [26], profile="wavelet")
    assert np.mean(frame.decoded.state.motion.vectors[1:-1, 1:-1] == (-3 << 16) + 5) > 0.9
    assert len(frame.data) < len(key.data) / 20 and frame.psnr > key.psnr - 2


def test_what_a_passer_by_hid_comes_back_from_the_background():
    form = PictureFormat(96, 96, Chroma.GREY)
    scene, hidden = (
        Picture(form, (plane,)) for plane in np.random.default_rng(0).integers(0, 256, (2, 96, 96), np.uint8)
    )
    key, _, back = code_all([scene, hidden, scene], [26], profile="wavelet")
    assert len(back.data) < len(key.data) / 50 and back.psnr >= key.psnr
