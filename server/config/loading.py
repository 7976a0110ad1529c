"""From a file to a checked configuration, or to one line that names the key at fault."""

from __future__ import annotations

import difflib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from radixcam.errors import RadixcamError
from radixcam.server.config.document import Document, Key
from radixcam.server.config.model import Config

LARGEST_FILE = 1 << 20

# Words that other camera servers use for our keys.
_OTHER_NAMES = {
    "url": "source",
    "path": "source",
    "input": "source",
    "user": "username",
    "login": "username",
    "streams": "cameras",
    "listen": "host",
    "bind": "host",
    "retention": "max_age",
    "keep": "max_age",
    "resolution": "max_size",
    "mask": "private",
}
_PLAIN_WORDS = {
    "missing": "is missing",
    "model_type": "needs keys and values under it",
    "dict_type": "needs names and values under it, not a list",
    "tuple_type": "needs a list",
}


def read_config_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise RadixcamError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise RadixcamError(f"{path} is over the limit of {LARGEST_FILE >> 20} MiB for a configuration")
    return data


def parse_config(data: bytes, path: Path) -> Config:
    """Relative paths in it start from the folder of `path`."""
    try:
        document = Document(data)
    except RadixcamError as error:
        raise RadixcamError(f"{path}: {error}") from None
    # Keys that start with x- only hold anchors, as in Compose files.
    values = {key: value for key, value in document.values.items() if not key.startswith("x-")}
    try:
        return Config.model_validate(_without_empty_keys(values), context={"folder": path.absolute().parent})
    except ValidationError as failure:
        # An unknown version explains all else, and a misspelt key the missing one.
        fault = min(
            failure.errors(), key=lambda e: (e["loc"] != ("version",), e["type"] != "extra_forbidden")
        )
        key = tuple(step for step in fault["loc"] if step != "[key]")
        raise RadixcamError(f"{path}: {document.place(key)}: {explain(fault)}") from None


def explain(fault: ErrorDetails) -> str:
    if fault["type"] == "extra_forbidden":
        return "is not a known key" + _suggestion(fault["loc"])
    words = _PLAIN_WORDS.get(fault["type"], fault["msg"])
    return words.removeprefix("Value error, ").removeprefix("Input ").partition(", unable to")[0]


def _without_empty_keys(values: dict[str, Any]) -> dict[str, Any]:
    """`cameras:` with everything under it commented out means no cameras."""
    return {key: value for key, value in values.items() if value is not None}


def _suggestion(key: Key) -> str:
    section: type[BaseModel] = Config
    steps = iter(key[:-1])
    for step in steps:
        if isinstance(step, str):
            section = next(_sections_in(section.model_fields[step].annotation))
            if step == "cameras":
                next(steps, None)  # the camera's name
    typed, known = str(key[-1]).lower().replace("-", "_"), list(section.model_fields)
    if _OTHER_NAMES.get(typed) in known:
        return f"; did you mean {_OTHER_NAMES[typed]}?"
    if likely := difflib.get_close_matches(typed, known, 1, 0.55):
        return f"; did you mean {likely[0]}?"
    return f"; the keys here are {', '.join(known)}"


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument)
