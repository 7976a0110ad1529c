import numpy as np
import pytest

from radixcam.codec.picture import psnr
from radixcam.lab.scene import CarPark, NightStreet, Street, Yard


def same(a, b):
    return all(np.array_equal(p, q) for p, q in zip(a.planes, b.planes, strict=True))


def test_a_picture_depends_on_its_seed_and_index_alone():
    street = Street(160, 90, seed=3)
    for index in range(20):
        street.picture(index)
    assert same(street.picture(70), Street(160, 90, seed=3).picture(70))
    assert psnr(street.picture(70), Street(160, 90, seed=4).picture(70)) < 25


@pytest.mark.parametrize("size", [(16, 16), (321, 241), (1001, 17), (17, 301)])
@pytest.mark.parametrize("scene", [Street, NightStreet, CarPark, Yard])
def test_any_size_can_be_drawn(scene, size):
    luma = scene(*size).picture(10**7).planes[0]
    assert luma.shape == size[::-1]
    assert luma.std() > 5


def test_part_of_the_street_always_moves_and_most_of_it_stands_still():
    street = Street(320, 180, noise=0)
    for index in range(0, 3000, 300):
        changed = street.picture(index).planes[0] != street.picture(index + 1).planes[0]
        assert 0.005 < changed.mean() < 0.2


@pytest.mark.parametrize("scene", [NightStreet, CarPark, Yard])
def test_a_quiet_view_changes_only_while_it_says_that_it_is_busy(scene):
    view = scene(160, 90)
    below_the_clock = {time: view.clean_picture(time).planes[0][10:] for time in range(-120, 0, 2)}
    still = {luma.tobytes() for time, luma in below_the_clock.items() if not view.is_busy(time)}
    assert len(still) == 1
    assert 5 < len({luma.tobytes() for luma in below_the_clock.values()}) < 40


def test_the_noise_has_the_strength_asked_for_and_is_new_in_each_frame():
    clean, noisy = Street(320, 180, noise=0), Street(320, 180, noise=3)
    first, second = (noisy.picture(n).planes[0].astype(int) - clean.picture(n).planes[0] for n in (0, 1))
    assert first.std() == pytest.approx(3, abs=0.1)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.05
