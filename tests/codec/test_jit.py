"""The kernel cache, after a power cut."""

import pytest
from numba.core import event

from radixcam.codec import jit
from radixcam.codec.simd.kernel import kernel

DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "a lost page": lambda content: content[:500] + bytes(1000) + content[1500:],
}


def triple(number: int) -> int:
    return 3 * number


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "kernel_folder", lambda package: tmp_path)
    return tmp_path


def compiles():
    """As at the start of a process."""
    with event.install_recorder("numba:compile") as recorder:
        assert kernel(triple)(7) == 21
    return bool(recorder.buffer)


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_kernel_is_compiled_again_and_then_kept(cache, damage):
    assert compiles() and not compiles()
    (path,) = cache.iterdir()
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert compiles() and not compiles()


def test_a_kernel_that_cannot_be_stored_still_runs_and_leaves_nothing_behind(cache):
    assert compiles()
    (path,) = cache.iterdir()
    path.unlink()
    path.mkdir()
    assert compiles()
    assert list(cache.iterdir()) == [path]
