"""What was probably meant by a key that is not known."""

from __future__ import annotations

import difflib
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from radixcam.server.config.doubts import Key
from radixcam.server.config.model import CameraConfig, Config, RecordConfig

LEAST_LIKENESS = 0.7  # below it, words that merely share an ending are offered

# Words that other camera servers use for our keys.
_OTHER_NAMES = {
    word: key
    for key, words in {
        "source": "url uri path input address ip host port stream rtsp",
        "substream": "sub",
        "record": "recording recordings",
        "username": "user login",
        "password": "pass pwd",
        "title": "label caption description friendly_name display_name",
        "cameras": "streams",
        "host": "listen bind",
        "max_age": "retention retain keep",
        "max_size": "resolution size width height",
        "max_fps": "fps framerate frame_rate",
        "max_bitrate": "bitrate bandwidth",
        "private": "mask masks privacy",
        "rotate": "rotation",
        "certificate": "cert",
    }.items()
    for word in words.split()
}
_HOMES = ((Config, "at the top"), (CameraConfig, "under a camera"), (RecordConfig, "under a camera's record"))


def suggestion(key: Key) -> str:
    section = _section_at(key[:-1])
    typed, known = str(key[-1]).lower().replace("-", "_"), list(section.model_fields)
    if typed == "name" and section is CameraConfig:
        return "a camera's name is the key above these; did you mean title?"
    if _OTHER_NAMES.get(typed) in known:
        return f"did you mean {_OTHER_NAMES[typed]}?"
    if typed not in known and (home := _home_of(typed)):
        return f"it belongs {home}; check the indentation"
    if likely := difflib.get_close_matches(typed, known, 1, LEAST_LIKENESS):
        return f"did you mean {likely[0]}?"
    return f"the keys here are {', '.join(known)}"


def _home_of(name: str) -> str:
    return next((where for section, where in _HOMES if name in section.model_fields), "")


def _section_at(key: Key) -> type[BaseModel]:
    section: type[BaseModel] = Config
    steps = iter(key)
    for step in steps:
        if isinstance(step, str):
            section = next(_sections_in(section.model_fields[step].annotation))
            if step == "cameras":
                next(steps, None)  # the camera's name
    return section


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument)
