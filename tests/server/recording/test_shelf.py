"""The index, retention and the folders, under clocks that jump and disks that others touch."""

import os
import shutil
import time
from pathlib import Path

import pytest

from radixcam.server.recording import archive
from radixcam.server.recording.retention import prune
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.shelves import Shelves
from support.footage import NOON, numbers, record, record_original

DAY = 86400.0


def starts(folder):
    return [segment.start for segment in archive.segments(folder)]


def run_for(shelf, seconds):
    shelf._running_offset += seconds


def backdate(folder):
    """As if each file was written when its name says."""
    for segment in archive.segments(folder):
        os.utime(segment.path, (0, segment.start + 1))
    shutil.rmtree(folder.parent / ".radixcam")


def test_retention_deletes_the_oldest_of_our_own_segments_of_both_kinds_and_nothing_else(shelf):
    for number, kind in enumerate([record, record_original] * 3):
        kind(shelf, numbers(0, 3), start=NOON + number)
        run_for(shelf, 100)
    ours, folder = [segment.path for segment in archive.segments(shelf.folder)], shelf.folder
    others = [folder / "evidence.ivf", folder / f"{ours[0].name}.bak"]
    others += [archive.segment_path(folder, 10**12, original) for original in (False, True)]
    for path, content in zip(others, [ours[0].read_bytes()] * 2 + [b"somebody's notes"] * 2, strict=True):
        path.write_bytes(content)
    others.append(archive.segment_path(folder, 10**12 + 1))
    others[-1].symlink_to(others[0])

    prune(shelf, max_age_s=450, max_bytes=None)
    assert [path.exists() for path in ours] == [False] * 2 + [True] * 4
    quota = sum(path.stat().st_size for path in ours[4:] + others[2:4])
    prune(shelf, None, quota)
    assert [path.exists() for path in ours[2:]] == [False] * 2 + [True] * 2 and shelf.stored_bytes == quota
    shelf.writing = shelf.between(NOON + 5, NOON + 6)[0]
    prune(shelf, 1, 1)
    assert set(folder.iterdir()) == {*others, ours[5]}


@pytest.mark.parametrize("jump_s", [-50 * 365 * DAY, -10 * DAY, 10 * DAY, 20 * 365 * DAY])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_wrong_clock_deletes_nothing_and_room_is_made_in_the_order_of_recording(
    shelf, monkeypatch, jump_s, restarts
):
    now = round(time.time())
    order = [now, now + jump_s, now + 60]
    for start in order:
        monkeypatch.setattr(time, "time", lambda start=start: start + 1)
        record(shelf, numbers(0, 2), start=start)
        if restarts:
            shelf.close()
            shelf = Shelf(shelf.folder)
        prune(shelf, 7 * DAY, None)
        run_for(shelf, DAY)
    assert starts(shelf.folder) == sorted(order)
    prune(shelf, 7 * DAY, shelf.stored_bytes - 1)
    assert starts(shelf.folder) == sorted(order[1:])
    run_for(shelf, 5.5 * DAY)
    prune(shelf, 7 * DAY, None)
    assert starts(shelf.folder) == order[2:]
    shelf.close()


@pytest.mark.parametrize(
    ("clock_error_s", "kept"), [(0, [0, 2, 3]), (3650 * DAY, [0, 2, 3]), (-3650 * DAY, [0, 1, 2, 3])]
)
def test_footage_without_an_index_is_aged_by_its_times_as_far_as_they_can_be_believed(
    tmp_path, monkeypatch, clock_error_s, kept
):
    now, folder = round(time.time()), tmp_path / "gate"
    written = [100.0, now - 9 * DAY, now - 5 * DAY, now - 60]
    for start in written:
        record(folder, numbers(0, 2), start=start)
    backdate(folder)
    monkeypatch.setattr(time, "time", lambda: now + clock_error_s)
    prune(Shelf(folder), 7 * DAY, None)
    assert starts(folder) == [written[place] for place in kept]


def test_a_file_that_cannot_be_deleted_now_costs_no_younger_footage(shelf, monkeypatch):
    for number in range(4):
        record(shelf, numbers(0, 2), start=NOON + number)
    (held, *_), unlink = archive.segments(shelf.folder), Path.unlink

    def as_on_windows(path):
        if path == held.path:
            raise PermissionError(13, "in use")
        unlink(path)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    with pytest.raises(PermissionError):
        prune(shelf, None, shelf.stored_bytes * 0.6)
    assert starts(shelf.folder) == [NOON, NOON + 2, NOON + 3]


def test_the_folder_is_listed_again_only_when_another_changes_it(shelf, monkeypatch):
    record(shelf, numbers(0, 2), start=NOON)
    shelf.refresh()
    shelf.close()
    shelf = Shelf(shelf.folder)
    listings, file_names = [], archive.file_names
    monkeypatch.setattr(archive, "file_names", lambda folder: listings.append(folder) or file_names(folder))
    for number in range(1, 6):
        record(shelf, numbers(0, 2), start=NOON + number)
        prune(shelf, None, 3 * shelf.between(NOON + number, NOON + 9)[0].size)
    assert not listings and shelf.extent() == (NOON + 3, NOON + 5.1)
    shelf.between(0, NOON + 9)[0].path.rename(shelf.folder / "keep.ivf")
    os.utime(shelf.folder, (0, 0))  # however coarse the disk's times
    assert shelf.extent() == (NOON + 4, NOON + 5.1) and len(listings) == 1


@pytest.mark.parametrize("fate", ["deleted", "garbage", "cut", "unwritable", "in use"])
def test_whatever_befalls_the_index_the_footage_is_found(tmp_path, fate):
    folder = tmp_path / "gate"
    record(folder, numbers(0, 25), start=NOON, segment=1.95)
    record_original(folder, numbers(0, 25), NOON + 60, segment=1.95)
    path, other = archive.note_path(folder, ".sqlite"), Shelf(folder)
    expected = other.between(0, NOON + 99)
    assert [(segment.start - NOON, round(segment.end - NOON, 3)) for segment in expected] == [
        (0, 1.9),
        (2, 2.4),
        (60, 61.9),
        (62, 62.4),
    ]
    if fate != "in use":
        other.close()
        data = path.read_bytes()
        path.unlink()
        if fate == "unwritable":
            path.mkdir()
        elif fate != "deleted":
            path.write_bytes(data[:4096] + (b"?" * 20000 if fate == "garbage" else b""))
    shelf = Shelf(folder)
    assert shelf.between(0, NOON + 99) == expected
    assert shelf.stored_bytes == sum(path.stat().st_size for path in folder.iterdir())


def test_camera_names_get_folders_of_their_own_even_where_case_is_ignored(tmp_path):
    names = [
        "gate",
        "Gate",
        "GATE",
        "a:b",
        "a_b",
        "a*b",
        ". .x",
        "Двор",
        "двор",
        "\N{CAMERA}" * 64,
        "я" * 64,
        "nul",
    ]
    folders = {name: shelves.of(name).folder for shelves in [Shelves(tmp_path)] for name in names}
    assert len({folder.name.casefold() for folder in folders.values()} - {"nul"}) == len(names)
    assert {folder.parent for folder in folders.values()} == {tmp_path} and folders["Двор"].name == "Двор"
    for folder in folders.values():
        folder.mkdir()
    assert {name: Shelves(tmp_path).of(name).folder for name in reversed(names)} == folders


def test_the_folders_that_the_release_made_stay_with_their_cameras(tmp_path):
    for name in ("Gate", "gate", "Yard", "con"):
        (tmp_path / name).mkdir()
    shelves = Shelves(tmp_path)
    assert shelves.of("yard").folder.name.startswith("yard~")
    assert all(shelves.of(name).folder.name == name for name in ("gate", "Gate", "Yard", "con"))
