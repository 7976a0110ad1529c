"""A camera's footage as one run of frames, across segments, gaps and damage. It has no clock."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator

from radixcam.errors import RadixcamError
from radixcam.server.recording.archive import LONGEST_GAP_S, Segment
from radixcam.server.recording.reading import SAME_MOMENT_S, Frame, Reader, open_segment
from radixcam.server.recording.shelf import Shelf

KEPT_BYTES = 48 << 20  # of frames just passed, so that stepping back seldom decodes
MOST_KEPT = 100
SEAM_S = 1.0  # by so much, neighbouring segments may seem to overlap or to part


class Reel:
    """Segments follow each other by their starts, each whole. Where they overlap, time runs twice.

    What moves it is a generator, which yields each frame that it decodes, and may be given up at any.
    """

    def __init__(self, shelf: Shelf) -> None:
        self.frame: Frame | None = None  # where it stands
        self._shelf = shelf
        self._behind: deque[Frame] = deque()
        self._ahead: deque[Frame] = deque()
        self._coming: Iterator[Frame] | None = None
        self._open: tuple[Segment, Reader] | None = None

    def seek(self, at: float) -> Iterator[Frame]:
        """To the frame that was showing then; in a gap, to the next; past the end, to none."""
        segment = next(iter(self._shelf.between(at, math.inf, most=1)), None)
        if not segment or segment.start > at + SAME_MOMENT_S:
            segment = next(reversed(self._shelf.between(at - LONGEST_GAP_S, at)), segment)
        self._stand_at(None)
        if segment:
            yield from self._run_up_to(segment, at)

    def upcoming(self) -> Frame | None:
        """None at the end of the footage."""
        if not self._ahead and (frame := self.frame):
            if self._coming is None:
                frames = self._frames(frame.segment, frame.taken)
                self._coming = (
                    other
                    for other in frames
                    if other.taken > frame.taken or other.segment.path != frame.segment.path
                )
            if following := next(self._coming, None):
                self._ahead.append(following)
            else:
                self._coming = None  # more may be recorded by the next time
        return self._ahead[0] if self._ahead else None

    def advance(self) -> None:
        if self.frame:
            self._behind.append(self.frame)
            size = sum(plane.nbytes for plane in self.frame.picture.planes)
            while len(self._behind) > max(1, min(MOST_KEPT, KEPT_BYTES // size)):
                self._behind.popleft()
        self.frame = self._ahead.popleft()

    def step_back(self) -> Iterator[Frame]:
        """It stays at the first frame of all."""
        if (frame := self.frame) and self._behind:
            self._ahead.appendleft(frame)
            self.frame = self._behind.pop()
        elif frame:
            segment: Segment | None = frame.segment
            at = frame.taken - 2 * SAME_MOMENT_S
            while segment:
                self._stand_at(None)
                yield from self._run_up_to(segment, at)
                if (
                    self.frame
                    and self.frame.segment.path == segment.path
                    and self.frame.taken <= at + SAME_MOMENT_S
                ):
                    return
                segment = self._shelf.preceding(segment)
                at = segment.end if segment else at
            self._stand_at(frame)

    def key_frame(self, at: float) -> Frame | None:
        """The last one at or before `at`, or if the reel is past that, the next. It does not move there."""
        after = self.frame.taken if self.frame else -math.inf
        self._ahead.clear()
        self._coming = None
        segment = next(iter(self._shelf.between(max(at, after), math.inf, most=1)), None)
        while segment and not _is_beyond_the_present(after, segment):
            if (reader := self._reader(segment)) and (frame := reader.key_frame(at, after)):
                return frame
            segment = self._following(segment)
        return None

    def jump(self, key_frame: Frame) -> None:
        self._stand_at(key_frame)

    def close(self) -> None:
        self._stand_at(None)
        self._close_reader()

    def _stand_at(self, frame: Frame | None) -> None:
        self.frame, self._coming = frame, None
        self._behind.clear()
        self._ahead.clear()

    def _run_up_to(self, segment: Segment, at: float) -> Iterator[Frame]:
        self._coming = self._frames(segment, at)
        for frame in self._coming:
            self._ahead.append(frame)
            if self.frame and (frame.taken > at + SAME_MOMENT_S or frame.taken < self.frame.taken - SEAM_S):
                return
            self.advance()
            if frame.taken > at - SAME_MOMENT_S:
                return
            yield frame
        self._coming = None

    def _frames(self, first: Segment, at: float) -> Iterator[Frame]:
        segment: Segment | None = first
        while segment:
            if reader := self._reader(segment):
                yield from reader.frames(at)
            segment, at = self._following(segment), -math.inf

    def _following(self, segment: Segment) -> Segment | None:
        following = None if self._shelf.is_writing(segment) else self._shelf.following(segment)
        return None if following and _is_beyond_the_present(segment.start, following) else following

    def _reader(self, segment: Segment) -> Reader | None:
        """None for one that is gone, or damaged beyond opening."""
        if not self._open or self._open[0].path != segment.path:
            self._close_reader()
            try:
                self._open = segment, open_segment(segment)
            except RadixcamError:
                return None
        return self._open[1]

    def _close_reader(self) -> None:
        if self._open:
            self._open[1].close()
            self._open = None


def _is_beyond_the_present(position: float, segment: Segment) -> bool:
    """What a clock that ran ahead has stamped is not on the way from the past to now."""
    return position <= time.time() < segment.start - LONGEST_GAP_S
