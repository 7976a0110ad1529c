"""Finding the movement in a stored segment: one of an earlier release, or whose index was lost."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from radixcam.errors import RadixcamError
from radixcam.server.cameras.packets import Coded, Track
from radixcam.server.recording.activity import Notebook
from radixcam.server.recording.archive import Segment
from radixcam.server.recording.movement import Detector, Mark
from radixcam.server.recording.reading import OriginalReader, Reader, measured, open_segment
from radixcam.server.recording.sampling import Sampler
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.survey import Known
from radixcam.server.recording.view import View


def examine(shelf: Shelf, segment: Segment, view: View) -> Iterator[None]:
    """Yields after each frame, so that the caller can spread the work out."""
    notebook = Notebook(shelf)
    with contextlib.suppress(RadixcamError), contextlib.closing(open_segment(segment)) as reader:
        for mark in _marks(reader, segment, view):
            if mark:
                notebook.note(segment, mark)
            yield
    notebook.flush()
    shelf.correct(measured(segment), Known.MOVEMENT)


def _marks(reader: Reader, segment: Segment, view: View) -> Iterator[Mark | None]:
    if isinstance(reader, OriginalReader):
        sampler, track = Sampler(), Track.of(reader.video)
        for packet, taken in reader.packets(segment.start):
            if packet.stream.type == "video":
                stamp = round((taken - segment.start) / track.time_base)
                coded = Coded(track, packet, packet.is_keyframe, stamp, stamp, taken)
                yield sampler.look(coded, view.turns(reader.rotate), view.rotate, view.zones)
    else:
        detector = Detector()
        for frame in reader.frames(segment.start):
            luma, turns = frame.picture.planes[0], view.turns(frame.rotate)
            yield detector.look(luma, frame.taken, turns, view.rotate, view.zones)
