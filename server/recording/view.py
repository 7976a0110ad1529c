"""How a camera's past is shown: by the rotation and the private zones of today, whatever they were then."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from radixcam.codec.picture import Picture
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.atomic import atomic_output
from radixcam.media.scale import turn
from radixcam.media.zones import blank
from radixcam.server.config.model import CameraSettings
from radixcam.server.recording.archive import note_path

SUFFIX = ".view.json"

Degrees = Literal[0, 90, 180, 270]  # clockwise, as the camera key `rotate`


class View(BaseModel):
    """The server keeps it beside the recordings, for `radixcam export`, which has no configuration."""

    model_config = ConfigDict(frozen=True)

    rotate: Degrees = 0
    private: tuple[tuple[float, float, float, float], ...] = ()
    rotate_of_unmarked: Degrees = 0  # for segments from before they stated theirs: that first seen

    @classmethod
    def of(cls, config: CameraSettings, earlier: View | None = None) -> Self:
        private = tuple((zone.left, zone.top, zone.right, zone.bottom) for zone in config.private)
        unmarked = earlier.rotate_of_unmarked if earlier else config.rotate
        return cls(rotate=config.rotate, private=private, rotate_of_unmarked=unmarked)

    @classmethod
    def load(cls, folder: Path) -> Self | None:
        path = note_path(folder, SUFFIX)
        try:
            return cls.model_validate_json(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValidationError):
            raise RadixcamError(f"cannot read {path}, which holds the camera's private zones") from None

    def save(self, folder: Path) -> None:
        path = note_path(folder, SUFFIX)
        with contextlib.suppress(OSError):  # then the writing says why
            path.parent.mkdir(exist_ok=True)
        with atomic_output(path) as partial:
            partial.write_text(self.model_dump_json())

    @property
    def zones(self) -> tuple[Zone, ...]:
        return tuple(Zone(*edges) for edges in self.private)

    def as_the_source_gave(self, picture: Picture, rotate: int | None) -> Picture:
        """Undo the `rotate` with which a picture was recorded."""
        return turn(picture, self._then(rotate) // 90)

    def turns(self, rotate: int | None) -> int:
        """Anticlockwise quarter turns from how a picture was recorded to how it is shown."""
        return (self._then(rotate) - self.rotate) // 90 % 4

    def shown(self, picture: Picture, rotate: int | None) -> Picture:
        return blank(turn(picture, self.turns(rotate)), self.zones)

    def _then(self, rotate: int | None) -> int:
        return self.rotate_of_unmarked if rotate is None else rotate
