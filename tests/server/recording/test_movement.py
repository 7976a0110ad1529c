"""Movement: what counts, and how it is kept and found. benchmarks/movement.py has the rates."""

import functools
from unittest import mock

import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.lab.scene import Street
from radixcam.server.config.model import CameraSettings
from radixcam.server.recording import sampling, timeline
from radixcam.server.recording.activity import PAUSE_S, Activity, Notebook, joined
from radixcam.server.recording.archive import note_path
from radixcam.server.recording.examining import examine
from radixcam.server.recording.movement import EVERYWHERE, Mark
from radixcam.server.recording.retention import prune
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.survey import Known
from radixcam.server.recording.view import View
from support.footage import NOON, numbers, packets_of, record, record_original
from support.passages import Passage, camera_coded, scene, score

LEFT = Passage(14, 20, 0.2, (0.05, 0.5), (0.3, 0.55), (0.3, 1.6))
FAR = Passage(40, 47, 0.08, (0.9, 0.04), (0.65, 0.05), (0.3, 0.4))  # where a clock might be
LEFT_HALF = CameraSettings(private="0,0,50%,100%")


@functools.cache
def coded_scene():
    backdrop = Street(320, 180).picture(0).planes[0]
    return camera_coded(scene(backdrop, np.random.default_rng(3), 55, [LEFT, FAR]), 100_000)


def found_by(sampler, private=()):
    marks = (sampler.look(coded, 0, 0, private) for coded in packets_of(coded_scene(), 0))
    return list(joined((mark[:2] for mark in marks if mark), PAUSE_S))


@pytest.mark.parametrize("small_stream", [sampling.SMALL_STREAM, 0], ids=["whole", "key frames"])
def test_figures_count_and_noise_light_the_clock_and_a_private_zone_do_not(monkeypatch, small_stream):
    monkeypatch.setattr(sampling, "SMALL_STREAM", small_stream)
    assert score(found_by(sampling.Sampler(lambda: 0.0)), [LEFT, FAR]) == ([], [])
    assert score(found_by(sampling.Sampler(lambda: 0.0), [Zone(0, 0.3, 0.5, 1)]), [FAR]) == ([], [])


def test_costly_frames_are_decoded_only_as_the_allowance_pays():
    sampler = sampling.Sampler(lambda: 0.2 * look.call_count)
    look = sampler._detector.look = mock.Mock(return_value=None)
    found_by(sampler)
    assert 0.2 * look.call_count / 55 == pytest.approx(sampling.SMALL_ALLOWANCE, abs=0.01)


@pytest.mark.parametrize("kind", [record, record_original])
def test_movement_is_found_again_from_the_footage_when_the_index_is_lost(tmp_path, kind):
    folder, walker = tmp_path / "gate", LEFT._replace(start=3, end=5)
    planes = scene(Street(256, 144).picture(0).planes[0], np.random.default_rng(1), 7, [walker])
    kind(folder, [Picture(PictureFormat(256, 144, Chroma.GREY), (luma,)) for luma in planes], start=NOON)
    note_path(folder, ".sqlite").unlink()
    shelf = Shelf(folder)
    (segment,) = shelf.unfinished(Known.END)
    list(examine(shelf, segment, View()))
    ((start, end),) = Activity(shelf, View()).between(0, NOON + 60)
    assert 1.5 < start - NOON <= 3 and 4.5 < end - NOON < 6.5 and not shelf.unfinished(Known.END)
    assert not Activity(shelf, View.of(LEFT_HALF)).between(0, NOON + 60)
    assert Activity(shelf, View.of(LEFT_HALF.model_copy(update={"rotate": 180}))).between(0, NOON + 60)


def test_stretches_join_across_segments_and_go_with_them(shelf):
    record(shelf, numbers(0, 1) * 4, fps=1 / 60, start=NOON, segment=59)
    segments, notebook = shelf.between(0, NOON + 999), Notebook(shelf)
    for second in [*range(10, 15), *range(55, 130), 200]:
        notebook.note(segments[second // 60], Mark(NOON + second - 1, NOON + second, EVERYWHERE))
    activity, stretches = (
        Activity(shelf, View()),
        [(NOON + a, NOON + b) for a, b in [(9, 14), (54, 129), (199, 200)]],
    )
    assert activity.between(0, NOON + 999) == stretches and notebook.seconds == 81
    assert activity.between(NOON + 100, NOON + 110) == [(NOON + 100, NOON + 110)]
    assert [activity.after(NOON + second) for second in (0, 9, 70, 199)] == [*stretches, None]
    assert [activity.before(NOON + second) for second in (9, 54, 150, 900)] == [None, *stretches]
    prune(shelf, None, shelf.stored_bytes - 1)
    assert activity.between(0, NOON + 999) == [(NOON + 59, NOON + 129), stretches[2]]


def test_a_coarse_answer_covers_all_that_the_exact_one_does():
    random = np.random.default_rng(0)
    for _ in range(50):
        edges = np.cumsum(random.exponential(1, 80) ** 3)
        runs, most = [timeline.Run(*pair, 1) for pair in edges.reshape(-1, 2)], int(random.integers(1, 60))
        coarse = timeline.at_most(runs, most)
        assert len(coarse) == min(most, 40) and sum(run.size for run in coarse) == 40
        assert all(any(wide.start <= run.start and run.end <= wide.end for wide in coarse) for run in runs)
        step = edges[-1] / most
        cells = timeline.as_cells([run[:2] for run in runs], 0, step, most)
        touched = {
            cell
            for cell in range(most)
            for run in runs
            if run.start < (cell + 1) * step and run.end > cell * step
        }
        assert [cell for first, stop in cells for cell in range(first, stop)] == sorted(touched)
