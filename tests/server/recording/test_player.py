"""Playback and stills, from both kinds of recording."""

import asyncio
import itertools
import time

import numpy as np
import pytest

from radixcam.codec.settings import Zone
from radixcam.media.scale import turn
from radixcam.server.cameras.pictures import Need
from radixcam.server.config.model import CameraSettings
from radixcam.server.recording import archive, pace, reel
from radixcam.server.recording.errors import BusyError, NothingRecordedError
from radixcam.server.recording.playbacks import Playbacks
from radixcam.server.recording.reel import Reel
from support.footage import NOON, camera, numbers, record, record_original
from support.numbered import number_in
from support.waiting import until


@pytest.fixture
def mixed(shelf):
    """Pictures 0 to 99, ten a second: two segments of each kind, a gap of an hour, and another size."""
    record(shelf, numbers(0, 40), start=NOON, segment=1.95, key_interval=0.95)
    record_original(shelf, numbers(40, 80), NOON + 4, segment=1.95)
    record_original(shelf, numbers(80, 100, (96, 64)), NOON + 3608, codec="mjpeg")
    return shelf


@pytest.fixture
def playbacks(shelves):
    playbacks = Playbacks(shelves, most=2)
    yield playbacks
    playbacks.close()


def at(shelf, moment):
    found = Reel(shelf)
    list(found.seek(moment))
    return found


def rest_of(found):
    while found.frame:
        yield number_in(found.frame.picture)
        if not found.upcoming():
            return
        found.advance()


def showing(player, number, serial=0):
    return until(
        lambda: (
            (shot := player.newest) and (number_in(shot.picture), shot.serial) == (number, serial) and shot
        )
    )


def test_a_seek_finds_the_picture_that_was_showing(mixed):
    wanted = {
        -500: 0,
        0: 0,
        0.1: 1,
        1.95: 19,
        2.0: 20,
        3.79: 37,
        5.3: 53,
        7.9: 79,
        12: 79,
        500: 80,
        3609.25: 92,
    }
    assert {moment: number_in(at(mixed, NOON + moment).frame.picture) for moment in wanted} == wanted
    assert at(mixed, NOON + 3700).frame is None
    assert list(rest_of(at(mixed, NOON + 0.55))) == list(range(5, 100))


@pytest.mark.parametrize("kept", [1, 100])
def test_steps_go_back_through_every_picture_and_stop_at_the_first(mixed, monkeypatch, kept):
    monkeypatch.setattr(reel, "MOST_KEPT", kept)
    found, seen = at(mixed, NOON + 3608.3), []
    for _ in range(85):
        list(found.step_back())
        seen.append(number_in(found.frame.picture))
    assert seen == [*range(82, -1, -1), 0, 0]
    assert list(rest_of(found)) == list(range(100))


@pytest.mark.parametrize("codec", ["hevc", "h264 with B frames"])
def test_reordered_frames_are_played_in_their_order(shelf, codec):
    record_original(shelf, numbers(0, 40), codec=codec, segment=1.95)
    first = at(shelf, NOON).frame.taken
    assert list(rest_of(at(shelf, first + 1.3))) == list(range(13, 40))


def test_segments_that_are_damaged_or_deleted_in_mid_play_are_stepped_over(mixed):
    found = at(mixed, NOON + 1.5)
    _, second, third, fourth, _ = archive.segments(mixed.folder)
    second.path.unlink()
    third.path.write_bytes(b"\0" * 5000)
    data = fourth.path.read_bytes()
    fourth.path.write_bytes(data[: len(data) * 3 // 4] + bytes(4096))  # as a power cut leaves it
    seen = list(rest_of(found))
    assert seen[:10] == [*range(15, 20), *range(60, 65)] and seen[-20:] == list(range(80, 100))


def test_footage_that_overlaps_after_the_clock_went_back_is_all_played(shelf):
    record(shelf, numbers(0, 60), start=NOON)
    record_original(shelf, numbers(100, 110), NOON + 2)
    record(shelf, numbers(200, 205), start=NOON + 6)
    assert number_in(at(shelf, NOON + 5).frame.picture) == 50
    assert list(rest_of(at(shelf, NOON + 5))) == [*range(50, 60), *range(100, 110), *range(200, 205)]


def test_footage_from_a_clock_that_ran_ahead_is_played_only_when_sought(shelf):
    future = round(time.time()) + 86400
    record(shelf, numbers(0, 3), start=NOON)
    record(shelf, numbers(10, 13), start=future)
    assert list(rest_of(at(shelf, NOON))) == [0, 1, 2] and at(shelf, NOON).key_frame(NOON + 60) is None
    assert list(rest_of(at(shelf, future))) == [10, 11, 12]


def test_a_player_pauses_steps_and_serves_only_the_newest_seek(mixed, playbacks):
    player = playbacks.open(camera(), NOON + 1.9, Need(), speed=0)
    assert showing(player, 19).taken == NOON + 1.9
    player.step(2, serial=1)
    showing(player, 21, 1)
    player.seek(NOON + 4, serial=2)
    player.step(-1, serial=2)
    showing(player, 39, 2)
    seen = []
    player.subscribe(lambda: seen.append(player.newest.serial))
    with player._wished:  # as when they come faster than it can decode
        for serial in range(3, 50):
            player.seek(NOON + serial / 10, serial)
    showing(player, 49, 49)
    assert set(seen) == {49}


@pytest.mark.parametrize(("speed", "expected"), [(8, range(100)), (64, [*range(0, 80, 10), *range(80, 100)])])
def test_it_plays_across_a_gap_to_the_present_and_when_fast_only_key_frames(
    mixed, playbacks, monkeypatch, speed, expected
):
    monkeypatch.setattr(pace, "MOST_SKIM_FPS", 200)
    player, seen = playbacks.open(camera(), NOON, None, speed), []
    showing(player, 0)
    player.subscribe(lambda: seen.append(player.newest))
    began = time.monotonic()
    player.change(Need())
    until(lambda: player.at_present)
    shown = [number_in(shot.picture) for shot in seen]
    assert shown == sorted(shown) and set(shown) <= set(expected) and shown[-1] >= (80 if speed == 8 else 0)
    assert all(
        shot.captured - began >= (shot.taken - NOON) / speed - 0.01 for shot in seen if shot.taken < NOON + 8
    )
    assert all(a.captured <= b.captured for a, b in itertools.pairwise(seen))


async def test_todays_private_zones_and_rotation_apply_to_older_footage(shelf, playbacks):
    (source,) = numbers(0b1011_0000_0110, 0b1011_0000_0111)
    record(shelf, [turn(source, -1)], start=NOON, rotate=90, qf=0)
    record_original(shelf, [source], NOON + 60, rotate=90)
    record_original(shelf, [source], NOON + 120)
    now = camera(rotate=180, private="0,0,50%,100%")
    for moment in (NOON, NOON + 60, NOON + 120):
        luma = (await playbacks.still(now, moment, Need())).picture.planes[0]
        assert (luma[:, :32] == 128).all()
        assert np.abs(luma[:, 32:] - turn(source, 2).planes[0][:, 32:].astype(int)).mean() < 3


def test_a_paused_picture_follows_a_new_region_and_a_new_private_zone(mixed, playbacks):
    gate = camera()
    player = playbacks.open(gate, NOON + 3608, Need(), speed=0)
    whole = showing(player, 80).picture.planes[0]
    player.change(Need(region=Zone(0.5, 0.5, 1, 1)))
    until(lambda: player.newest.region)
    assert (player.newest.picture.planes[0] == whole[32:, 48:]).all()
    gate.configure(CameraSettings(private="0,0,1,1"))
    until(lambda: (player.newest.picture.planes[0] == 128).all())


async def test_a_still_is_of_that_moment_or_says_what_is_recorded(mixed, playbacks):
    shots = await asyncio.gather(*(playbacks.still(camera(), NOON + n / 10, Need()) for n in (7, 33, 61)))
    assert [number_in(shot.picture) for shot in shots] == [7, 33, 61]
    for moment in (NOON - 5, NOON + 600, NOON + 7200):
        with pytest.raises(
            NothingRecordedError, match=r"runs from 2026-03-0\dT\d\d:\d0:00.* to .*T\d\d:\d0:09"
        ):
            await playbacks.still(camera(), moment, Need())


def test_playbacks_past_the_limit_or_of_nothing_are_refused(shelf, playbacks):
    with pytest.raises(NothingRecordedError, match="has no recordings"):
        playbacks.open(camera(), NOON, Need())
    record(shelf, numbers(0, 1), start=NOON)
    first, _ = (playbacks.open(camera(), NOON, Need(), 0) for _ in range(2))
    with pytest.raises(BusyError, match="2, its max_playbacks"):
        playbacks.open(camera(), NOON, Need())
    first.close()
    showing(playbacks.open(camera(), NOON, Need(), 0), 0)
