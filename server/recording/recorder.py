"""Recording one camera on a thread of its own, through failures of the disk."""

from __future__ import annotations

import logging
import threading

from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import RecordConfig
from radixcam.server.process.background import describe, start_thread
from radixcam.server.recording.coding import Coding
from radixcam.server.recording.copying import Copying
from radixcam.server.recording.matroska import CannotCopyError
from radixcam.server.recording.shelf import Shelf
from radixcam.server.recording.tape import Tape

RETRY_S = 2.0
HAND_OVER_S = 10.0  # the most that it waits for the recorder before it to close its segment

log = logging.getLogger(__name__)


class Recorder:
    def __init__(
        self, camera: Camera, config: RecordConfig, shelf: Shelf, after: Recorder | None = None
    ) -> None:
        self.camera, self.tape = camera, Tape(camera.name, config, shelf)
        self._stop = threading.Event()
        self._earlier = after
        self._thread = start_thread(f"the recorder of camera {camera.name!r}", self._run)

    def stop(self) -> None:
        self._stop.set()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        if self._earlier:
            self._earlier.join(HAND_OVER_S)
            self._earlier = None
        kind: type[Coding | Copying] = Copying if self.tape.config.original else Coding
        while not self._stop.is_set():
            try:
                try:
                    kind(self.camera, self.tape).run(self._stop)
                except CannotCopyError as error:
                    log.warning("camera %r is coded for its recording, since %s", self.camera.name, error)
                    kind = Coding
                self.tape.end()
            except OSError as error:
                self._fail(f"cannot write to the disk: {error.strerror}")
            except Exception as error:
                log.error("recording %r: %s", self.camera.name, describe(error))
                self._fail(f"an internal error ({type(error).__name__})")

    def _fail(self, cause: str) -> None:
        self.tape.fail(cause)
        self._stop.wait(RETRY_S)
