"""Each vector operation against NumPy, on random numbers and on the ends of their range."""

import numpy as np
import pytest

from radixcam.codec.simd import vector as v
from radixcam.codec.simd.kernel import kernel
from radixcam.codec.simd.memory import F32, I16, I32, U8, Struct, at


@kernel
def lane_by_lane(first: I16, second: I16, out: I16) -> None:
    a, b = v.load(first, 0, 16), v.load(second, 0, 16)
    v.store(out, 0, a + b)
    v.store(out, 16, a - b)
    v.store(out, 32, a * b)
    v.store(out, 48, (a & b) | 5)
    v.store(out, 64, (a << 3) + (b >> 2))
    v.store(out, 80, v.select(a < b, abs(a), 7))
    v.store(out, 96, v.maximum(a, b))
    v.store(out, 112, v.clamp(a, -300, 200) + v.lane_numbers(16, 16))


@kernel
def across_lanes(first: I16, second: I16, out: I32, samples: U8) -> None:
    a, b = v.load(first, 0, 16), v.load(second, 0, 16)
    products = v.pair_products(a, b)
    v.store(out, 0, products)
    v.store(out, 8, v.pair_sums(products))
    v.store(out, 12, v.pair_products(v.interleave(a, b), v.load_pair(second, 3, 32)))
    out[28], out[29], out[30] = v.total(products), v.total(a > b), v.last_true(a > b)
    out[31], out[32] = v.lane(a, 5), v.bit_length(abs(first[0]))
    v.store(samples, 0, a)
    v.store(samples, 16, v.narrow(products))


@kernel
def turn(source: U8, out: U8) -> None:
    v.transpose_8x8(at(source, 1), 10, out, 8)


def pairs():
    random = np.random.default_rng(0)
    for _ in range(100):
        yield random.integers(-32768, 32768, (2, 16), np.int16) >> random.integers(12)
        yield random.choice(np.int16([-32768, -1, 0, 1, 255, 256, 32767]), (2, 16))


def test_operations_within_lanes_wrap_as_numpy_does():
    for a, b in pairs():
        a, b, out = np.int16(a), np.int16(b), np.zeros((8, 16), np.int16)
        lane_by_lane(a, b, out)
        expected = [a + b, a - b, a * b, a & b | 5, (a << 3) + (b >> 2), np.where(a < b, abs(a), 7)]
        assert np.array_equal(out, [*expected, np.maximum(a, b), a.clip(-300, 200) + np.arange(16)])


def test_operations_across_lanes_and_saturating_stores():
    for a, b in pairs():
        out, samples = np.zeros(33, np.int32), np.zeros(24, np.uint8)
        across_lanes(np.int16(a), np.int16(b), out, samples)
        a, b = np.int64(a), np.int64(b)
        products = (a * b).reshape(8, 2).sum(1).astype(np.int32)
        expected = [*products, *products.reshape(4, 2).sum(1), *(a * b[3] + b * b[4]), products.sum()]
        expected += [(a > b).sum(), max(np.flatnonzero(a > b), default=-1), a[5], int(a[0]).bit_length()]
        assert np.array_equal(out, np.array(expected).astype(np.int32))
        assert np.array_equal(samples, np.concatenate([a, products]).clip(0, 255))


def test_transposing():
    source, out = np.arange(80, dtype=np.uint8).reshape(8, 10), np.zeros((8, 8), np.uint8)
    turn(source, out)
    assert np.array_equal(out, source[:, 1:9].T)


class Leaf(Struct):
    count: int
    share: float
    values: F32


class Branch(Struct):
    leaves: tuple[Leaf, ...]


@kernel
def weigh(branch: Branch, index: int) -> float:
    leaf = branch.leaves[index]
    leaf.count += 1
    leaf.share *= leaf.values[leaf.count]
    return float(leaf.share)


def test_python_and_kernels_share_a_structure_which_keeps_its_parts_alive():
    branch = Branch(leaves=(Leaf(), Leaf(count=1, share=0.5, values=np.float32([0, 0, 3]))))
    assert weigh(branch, 1) == 1.5
    assert [(leaf.count, leaf.share) for leaf in branch.leaves] == [(0, 0), (2, 1.5)]


@pytest.mark.parametrize("values", [np.zeros(4), np.zeros(8, np.float32)[::2]])
def test_an_array_of_another_type_or_with_gaps_is_refused(values):
    with pytest.raises(TypeError, match="contiguous array of float32"):
        Leaf(values=values)
