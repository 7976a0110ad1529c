"""From a file to a checked configuration, or to one line that names the key at fault."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from radixcam.errors import RadixcamError
from radixcam.server.config.document import NEEDS_A_SPACE, Document
from radixcam.server.config.doubts import LOGIN_KEYS
from radixcam.server.config.model import CameraConfig, Config
from radixcam.server.config.suggestions import suggestion

LARGEST_FILE = 1 << 20

_PLAIN_WORDS = {
    "missing": "is missing",
    "model_type": "needs keys and values under it",
    "dict_type": "needs names and values under it",
    "tuple_type": "needs a list",
}
_NEEDS_A_MAPPING = ("model_type", "dict_type")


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
        config = Config.model_validate(
            _without_empty_keys(values), context={"folder": path.absolute().parent}
        )
    except ValidationError as failure:
        # An unknown version explains all else, and a misspelt key the missing one.
        fault = min(
            failure.errors(), key=lambda e: (e["loc"] != ("version",), e["type"] != "extra_forbidden")
        )
        key = tuple(step for step in fault["loc"] if step != "[key]")
        if fault["type"] in _NEEDS_A_MAPPING and key in document.glued:
            raise RadixcamError(f"{path}: line {document.glued[key]}: {NEEDS_A_SPACE}") from None
        raise RadixcamError(f"{path}: {document.place(key)}: {explain(fault)}") from None
    for name in config.cameras:  # a source may stand alone, but not one that starts with a key
        if (line := document.glued.get(("cameras", name))) and _starts_with_a_key(values["cameras"][name]):
            raise RadixcamError(f"{path}: line {line}: {NEEDS_A_SPACE}")
    _attach_doubts(config, document, path)
    return config


def explain(fault: ErrorDetails) -> str:
    if fault["type"] == "extra_forbidden":
        return f"is not a known key; {suggestion(fault['loc'])}"
    if fault["type"] in _NEEDS_A_MAPPING and isinstance(fault["input"], list):
        return f"{_PLAIN_WORDS[fault['type']]}, not a list"
    words = _PLAIN_WORDS.get(fault["type"], fault["msg"])
    return words.removeprefix("Value error, ").removeprefix("Input ").partition(", unable to")[0]


def _starts_with_a_key(source: str) -> bool:
    return source.partition(":")[0] in CameraConfig.model_fields


def _attach_doubts(config: Config, document: Document, path: Path) -> None:
    for key, text in document.doubts:
        config.doubts.append(f"{path}: {document.place(key)}: {text}")
        if key[0] == "cameras" and len(key) > 1 and (camera := config.cameras.get(str(key[1]))):
            part = key[-1] if key[-1] in LOGIN_KEYS else "source"
            camera.doubts.append(f"in the configuration, the {part} {text}")


def _without_empty_keys(values: dict[str, Any]) -> dict[str, Any]:
    """`cameras:` with everything under it commented out means no cameras."""
    return {key: value for key, value in values.items() if value is not None}
