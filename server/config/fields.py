"""The kinds of value in a configuration. Each takes the text that a user types, or the value itself."""

from __future__ import annotations

import ipaddress
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from radixcam.codec.picture import SMALLEST_SIDE
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError
from radixcam.media.zones import parse_zone
from radixcam.units import parse_bytes, parse_duration, parse_rate, parse_size

LONGEST_NAME = 64
LARGEST_CAMERA_SIDE = 8192


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, allow_inf_nan=False)


def parsed_by(parse: Callable[[str], object]) -> BeforeValidator:
    def validate(value: Any) -> Any:
        try:
            return parse(value) if isinstance(value, str) else value
        except RadixcamError as error:
            raise ValueError(str(error)) from None

    return BeforeValidator(validate)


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

Rate = Annotated[float, Field(ge=8e3, le=1e9), parsed_by(parse_rate)]
Seconds = Annotated[float, Field(ge=0.1, le=100 * 366 * 86400), parsed_by(parse_duration)]
Bytes = Annotated[int, Field(ge=100_000), parsed_by(parse_bytes)]
Fps = Annotated[float, Field(ge=0.1, le=240)]
_Side = Annotated[int, Field(ge=SMALLEST_SIDE, le=LARGEST_CAMERA_SIDE)]
Size = Annotated[tuple[_Side, _Side], parsed_by(parse_size)]
Zones = Annotated[
    tuple[Annotated[Zone, parsed_by(parse_zone), BeforeValidator(_joined)], ...], BeforeValidator(_zones)
]
LocalPath = Annotated[Path, AfterValidator(_beside_the_file)]
CameraName = Annotated[str, parsed_by(camera_name)]
HostName = Annotated[str, parsed_by(_host_name)]
Origin = Annotated[str, parsed_by(_origin)]
Network = Annotated[str, parsed_by(_network)]
