"""Recording a camera's own packets, each at its true time."""

from __future__ import annotations

import contextlib
import logging
import math
import threading
import time

from radixcam.server.cameras.camera import Camera
from radixcam.server.cameras.packets import Coded
from radixcam.server.recording.archive import LONGEST_GAP_S, LONGEST_SEGMENT_S
from radixcam.server.recording.matroska import CannotCopyError, OriginalSegment
from radixcam.server.recording.sampling import Sampler
from radixcam.server.recording.tape import Tape

STOP_WITHIN_S = 0.25
SUBSTREAM_GONE_S = 5.0  # then the main stream is looked at for movement
DRIFT_S = 0.5  # how far a camera's clock may stray from ours
DRIFT_PATIENCE_S = 3.0  # for less long, it is the network's delay
MOST_SQUEEZE = 0.9  # of the time between two packets, to come back to our clock

log = logging.getLogger(__name__)


class Copying:
    def __init__(self, camera: Camera, tape: Tape) -> None:
        self._camera, self._tape = camera, tape
        self._clock = StreamClock()
        self._segment: OriginalSegment | None = None
        self._main, self._sub = Sampler(), Sampler()
        self._has_advised = False

    def run(self, stop: threading.Event) -> None:
        camera = self._camera
        if not camera.has_packets():
            raise CannotCopyError("its source gives pictures, and no packets that other players know")
        with (
            contextlib.closing(camera.packets(audio=self._tape.config.audio)) as main,
            contextlib.closing(camera.packets(substream=True)) as sub,
        ):
            heard = sub_heard = time.monotonic() if camera.has_packets(substream=True) else -math.inf
            while not (stop.is_set() or main.closed):
                coded, now = main.get(STOP_WITHIN_S), time.monotonic()
                while small := sub.get(0):
                    sub_heard = now
                    self._look(self._sub, small)
                if coded:
                    heard = now
                    self.write(coded)
                    if coded.track.kind == "video" and now - sub_heard > SUBSTREAM_GONE_S:
                        self._look(self._main, coded)
                elif now - heard > LONGEST_GAP_S:
                    self._tape.end()
            while not self._camera.config.private and (coded := main.get(0)):
                self.write(coded)
        stop.wait()

    def write(self, coded: Coded) -> None:
        config, tape = self._camera.config, self._tape
        if config.private:  # drawn a moment ago; this recorder is being replaced
            return
        if coded.begins:
            tape.end()
        is_video = coded.track.kind == "video"
        captured = self._clock.follow(coded) if is_video else self._clock.place(coded)
        if is_video and coded.is_key:
            is_turned = self._segment and self._segment.rotate != config.rotate
            if is_turned or tape.is_complete(captured):
                self._segment = OriginalSegment(tape, coded, captured, config.rotate)
        elif is_video and tape.file and captured - tape.file.began > LONGEST_SEGMENT_S:
            raise CannotCopyError("it sends no key frames")
        if self._segment and tape.file:
            self._segment.write(coded, captured)

    def _look(self, sampler: Sampler, coded: Coded) -> None:
        rotate = self._camera.config.rotate
        self._tape.note(sampler.look(coded, -rotate // 90, rotate, ()))
        if sampler.is_half_blind and sampler is self._main and not self._has_advised:
            self._has_advised = True
            advice = "give it a substream, or set it to send a key frame every 2 s"
            log.warning("most movement before camera %r will be missed: %s", self._camera.name, advice)


class StreamClock:
    """Puts a stream's timestamps on the monotonic clock. They give the even pace; arrivals keep it true."""

    def __init__(self) -> None:
        self._offset = self._stamp = self._agreed_at = 0.0

    def follow(self, coded: Coded) -> float:
        stamp = coded.dts * coded.track.tick_s
        error = coded.captured - (stamp + self._offset)
        if coded.begins or (abs(error) > LONGEST_GAP_S and error > 0):
            self._offset, self._agreed_at = self._offset + error, coded.captured
        elif abs(error) < DRIFT_S:
            self._agreed_at = coded.captured
        elif coded.captured - self._agreed_at > DRIFT_PATIENCE_S:
            excess = error - math.copysign(DRIFT_S, error)
            self._offset += max(excess, -MOST_SQUEEZE * (stamp - self._stamp))
        elif stamp - self._stamp > LONGEST_GAP_S:  # the stamps leapt, and no time passed
            self._offset -= stamp - self._stamp
        self._stamp = stamp
        return stamp + self._offset

    def place(self, coded: Coded) -> float:
        return coded.dts * coded.track.tick_s + self._offset
