"""Stored recordings, which every later release must open whole. Never rewrite them.

`samples/release` is what release 0.1.0 recorded up to a `kill -9`. `samples/original` holds version 1 of the
Matroska segments (with sound, in H.265, and never closed), and an IVF segment that states its rotation.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from radixcam.server.recording.reel import Reel
from radixcam.server.recording.shelves import Shelves
from radixcam.server.recording.view import View
from support.cli import cli
from support.numbered import number_in

SAMPLES = Path(__file__).with_name("samples")


@pytest.mark.parametrize(
    ("camera", "frames", "digest"),  # as that release's own export gave them
    [
        ("Gate", 27, "891d234bd377cbebf55d4fab23001ab27e50140f7eb937881a77d6c36efdbfc5"),
        ("a:b", 26, "0d174eedb17e0076c77e84aeb24bdb36da44889226e16ab61d783ab449a6e774"),
    ],
)
def test_what_the_release_recorded_is_indexed_and_exported_sample_for_sample(
    tmp_path, camera, frames, digest
):
    shelf = Shelves(shutil.copytree(SAMPLES / "release", tmp_path / "recordings")).of(camera)
    result = json.loads(cli("export", shelf.folder, tmp_path / "a.y4m", "--json").out)
    assert (result["frames"], result["faults"]) == (frames, [])
    assert hashlib.sha256((tmp_path / "a.y4m").read_bytes().partition(b"\n")[2]).hexdigest() == digest
    first, last = shelf.extent()
    assert last - first == pytest.approx((frames - 1) / 5, abs=0.02)


def test_version_1_of_original_recordings_plays_whole(tmp_path):
    reel = Reel(Shelves(shutil.copytree(SAMPLES / "original", tmp_path / "recordings")).of("gate"))
    frames = [*reel.seek(0), reel.frame]
    while reel.upcoming():
        reel.advance()
        frames.append(reel.frame)
    assert {(frame.rotate, frame.picture.format.width) for frame in frames} == {(90, 48)}
    assert [number_in(View().shown(frame.picture, frame.rotate)) for frame in frames] == list(range(35))


def test_an_unknown_version_is_refused_by_number(tmp_path):
    source = min((SAMPLES / "original/gate").iterdir())
    (tmp_path / source.name).write_bytes(
        source.read_bytes().replace(b"RADIXCAMD\x87\x811", b"RADIXCAMD\x87\x817")
    )
    code, _, err = cli("export", tmp_path, tmp_path / "a.mp4")
    assert code == 1 and "is of version '7'" in err
