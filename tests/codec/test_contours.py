import numpy as np
import pytest

from radixcam.codec import contours
from radixcam.codec.contours import MEDIUM, PLAIN, RICH, TURNS, classify, new_contours


def classes_of(luma):
    return classify(new_contours(luma.shape[1], luma.shape[0]), luma)


def plain_features(luma, side, middle, row_step):
    rows, columns = (-(-n // 16) for n in luma.shape)
    padding = ((1, 16 * rows + 1 - luma.shape[0]), (1, 16 * columns + 1 - luma.shape[1]))
    p = np.pad(luma.astype(int), padding, "edge")
    across, down = p[:, 2:] - p[:, :-2], p[2:] - p[:-2]
    across = side * (across[:-2] + across[2:]) + middle * across[1:-1]
    down = side * (down[:, :-2] + down[:, 2:]) + middle * down[:, 1:-1]
    edges = abs(across) + abs(down) >= contours.EDGE_CONTRAST * (2 * side + middle)
    cells = edges.reshape(rows, 16, columns, 16).swapaxes(1, 2)[:, :, ::row_step]
    transitions = np.hypot(*(np.diff(cells, axis=axis).sum((2, 3)) for axis in (2, 3)))
    return np.stack([transitions * row_step / 256, cells.mean((2, 3))], -1)


def nearest(features):
    return np.square(features[:, :, None] - np.asarray(contours.CENTRES).reshape(3, 2)).sum(-1).argmin(-1)


@pytest.mark.parametrize("shape", [(16, 16), (33, 47), (90, 161)])
def test_the_kernel_agrees_with_plain_numpy(shape):
    random = np.random.default_rng(1)
    wide = (random.random((shape[0], shape[1] + 9)) * np.linspace(110, 0, shape[1] + 9)).astype(np.uint8)
    luma = wide[:, : shape[1]]
    sobel, scharr = nearest(plain_features(luma, 1, 2, 2)), nearest(plain_features(luma, 3, 10, 1))
    assert np.array_equal(classes_of(luma), np.where(sobel == RICH, scharr, sobel))


def test_a_noisy_wall_is_plain_an_outline_medium_and_print_rich():
    random = np.random.default_rng(0)
    luma = random.normal(100, 3, (16, 80)).astype(np.uint8)
    luma[4:12, 36:44] = 180
    luma[:, 64:] = 200 * random.integers(0, 2, (6, 6)).repeat(3, 0).repeat(3, 1)[:16, :16]
    assert classes_of(luma)[0, ::2].tolist() == [PLAIN, MEDIUM, RICH]


def test_every_cell_follows_a_new_scene_within_one_round():
    busy = np.random.default_rng(0).integers(0, 256, (300, 40), np.uint8)
    follower = new_contours(40, 300)
    assert not classify(follower, np.zeros_like(busy)).any()
    for _ in range(TURNS):
        classes = classify(follower, busy)
    assert np.array_equal(classes, classes_of(busy))
