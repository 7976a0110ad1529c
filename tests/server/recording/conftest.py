import pytest

from radixcam.server.recording.shelves import Shelves


@pytest.fixture
def shelves(tmp_path):
    shelves = Shelves(tmp_path / "recordings")
    yield shelves
    shelves.close()


@pytest.fixture
def shelf(shelves):
    return shelves.of("gate")
