import os

import pytest

from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output, discard_unfinished


def test_finished_output_is_kept_when_it_cannot_take_its_name(tmp_path, monkeypatch):
    def refuse(*_):
        discard_unfinished()  # as the watchdog of a Ctrl-C at that moment does
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(RadixcamError) as error, atomic_output(tmp_path / "out.ivf") as partial:
        partial.write_text("hours of work")
    assert f"the result is {partial}" in str(error.value) and partial.read_text() == "hours of work"
