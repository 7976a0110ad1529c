"""The paths that change a viewer's reference, in virtual time with the real codec."""

from functools import cache

import numpy as np

from radixcam.client.playout import Playout
from radixcam.client.record import recording
from radixcam.client.stream import Shown
from radixcam.lab.link.spec import Outage
from radixcam.lab.link.virtual import VirtualRun
from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.protocol.receiver import ANCHOR
from support.simulation import link_of

FPS = 10
picture_at = cache(Street(128, 80, FPS).picture)


def same(a, b):
    return all(map(np.array_equal, a.planes, b.planes))


def checked_run(link, **options):
    """Its viewers keep every frame with its picture, which must be one that the encoder had."""
    coded = {}

    def coding_s(job):
        if job.frame:
            coded.setdefault(job.frame.data, []).append(job.frame.decoded.picture)
        return 0.06

    run = VirtualRun(link, picture_at, FPS, coding_s=coding_s, **options)

    def watch(**more):
        viewer, playout, seen = run.add_viewer(**more), Playout(), []

        def decode(frame):
            picture = playout.decode(frame)
            assert any(same(picture, candidate) for candidate in coded[frame.data])
            seen.append((frame, picture))
            return picture

        viewer.decode = decode
        return seen

    return run, watch


def test_viewers_that_are_brought_onto_one_encoder_see_its_very_pictures():
    run, watch = checked_run(link_of(100), workers=1)
    first, second = watch(), watch(at=1.5, link=link_of(100))
    run.run_until(9)
    assert len(run.feed.lanes) == 1
    for seen in (first, second):
        assert any(frame.base == ANCHOR != frame.id for frame, _ in seen)
    assert same(first[-1][1], second[-1][1])


def test_a_recording_over_a_lossy_link_holds_the_very_pictures_that_were_shown(tmp_path):
    run, watch = checked_run(link_of(100, loss=0.1, outages=(Outage(2, 1, every=3),)))
    seen = watch(reliable=False)
    run.run_until(8)
    assert any(frame.base and frame.id - frame.base > 1 for frame, _ in seen)
    with recording(tmp_path / "out.ivf", stream=None) as record:
        for frame, picture in seen:
            record(Shown(picture, frame.captured_at, frame.data, frame.caption))
    with open_video(tmp_path / "out.ivf") as video:
        assert all(same(a, b) for a, (_, b) in zip(video, seen, strict=True))
