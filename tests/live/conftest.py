import pytest

from support.size_model import without_scaling


@pytest.fixture
def size_model(monkeypatch):
    without_scaling(monkeypatch)
