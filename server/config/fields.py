"""The kinds of value in a configuration. Each takes the text that a user types, or the value itself."""

from __future__ import annotations

import enum
import ipaddress
import math
import os
import re
import typing
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PrivateAttr,
    ValidationInfo,
    field_validator,
)

from radixcam.codec.picture import SMALLEST_SIDE
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.zones import parse_zone
from radixcam.units import (
    parse_bytes,
    parse_decibels,
    parse_duration,
    parse_fps,
    parse_number,
    parse_rate,
    parse_size,
)

LONGEST_NAME = 64
LARGEST_CAMERA_SIDE = 8192


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)
    _doubts: list[str] = PrivateAttr(default_factory=list)

    @property
    def doubts(self) -> list[str]:
        """Warnings about values that may not read as they were meant."""
        return self._doubts

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and _is_a_choice(cls.model_fields[info.field_name or ""].annotation):
            return value.lower()
        return value


def _is_a_choice(annotation: Any) -> bool:
    if isinstance(annotation, enum.EnumType) or typing.get_origin(annotation) is Literal:
        return True
    return any(map(_is_a_choice, typing.get_args(annotation)))


def parsed_by(parse: Callable[[str], object]) -> BeforeValidator:
    def validate(value: Any) -> Any:
        try:
            return parse(value) if isinstance(value, str) else value
        except RadixcamError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(validate)


def within(least: float, most: float, unit: str, example: str) -> AfterValidator:
    """A bare number may have been meant in another unit, so the message says how it was read."""

    def validate(value: float) -> float:
        if least <= value <= most:
            return value
        limit = f"at least {least:,.12g}" if value < least else f"at most {most:,.12g}"
        raise ValueError(f"is {value:,.12g} {unit}, and must be {limit} {unit}; write it like {example}")

    return AfterValidator(validate)


def camera_name(text: str) -> str:
    """Any text that can be one step of a URL's path."""
    if not 0 < len(text) <= LONGEST_NAME or not text.strip(". "):
        raise RadixcamError(f"a camera's name needs 1 to {LONGEST_NAME} characters, and not only dots")
    if any(letter in "/\\" or unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise RadixcamError("a camera's name cannot hold a slash or a control character")
    return text


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / os.path.expanduser(path)


def _joined(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _zones(value: Any) -> Any:
    """One zone may stand in place of a list of them."""
    edges = isinstance(value, list) and value and all(isinstance(v, str) and "," not in v for v in value)
    return [value] if edges else _listed(value)


def _degrees(text: str) -> float:
    sign, size = (-1, text[1:]) if text.startswith("-") else (1, text)
    units = dict.fromkeys(("", "\N{DEGREE SIGN}", "deg", "degrees"), 1)
    degrees = sign * parse_number(size, units, "an angle, such as 90")
    return int(degrees % 360) if degrees in (-270, -180, -90, 0, 90, 180, 270) else degrees


def _host_name(text: str) -> str:
    if not re.fullmatch(r"\*|(\*\.)?[\w.-]+", text):
        raise RadixcamError("needs a host name with no scheme or port, such as cameras.example.org")
    return text.lower().rstrip(".")


def _origin(text: str) -> str:
    if not re.fullmatch(r"https?://[\w.:\[\]-]+/?", text, re.ASCII):
        raise RadixcamError("needs a scheme and a host with no path, such as https://home.example.org:8123")
    return text.lower().rstrip("/")


def _network(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text, strict=False))
    except ValueError:
        raise RadixcamError("needs an address or a network, such as 10.0.0.0/8") from None


OneOrMore = BeforeValidator(_listed)

Rate = Annotated[float, within(8e3, 1e9, "bit/s", "200k or 2M"), parsed_by(parse_rate)]
Seconds = Annotated[float, within(0.1, 100 * 366 * 86400, "s", "10s or 5min"), parsed_by(parse_duration)]
Bytes = Annotated[int, within(100_000, math.inf, "bytes", "500MB or 50GB"), parsed_by(parse_bytes)]
Fps = Annotated[float, within(0.1, 240, "fps", "15"), parsed_by(parse_fps)]
Decibels = Annotated[float, within(10, 70, "dB", "38"), parsed_by(parse_decibels)]
Rotation = Annotated[Literal[0, 90, 180, 270], parsed_by(_degrees)]
_Side = Annotated[int, within(SMALLEST_SIDE, LARGEST_CAMERA_SIDE, "pixels", "1280x720")]
Size = Annotated[tuple[_Side, _Side], parsed_by(parse_size)]
Zones = Annotated[
    tuple[Annotated[Zone, parsed_by(parse_zone), BeforeValidator(_joined)], ...], BeforeValidator(_zones)
]
LocalPath = Annotated[Path, AfterValidator(_beside_the_file)]
CameraName = Annotated[str, parsed_by(camera_name)]
HostName = Annotated[str, parsed_by(_host_name)]
Origin = Annotated[str, parsed_by(_origin)]
Network = Annotated[str, parsed_by(_network)]
