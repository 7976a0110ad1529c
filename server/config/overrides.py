"""What the command line and the environment lay over the configuration file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import SecretStr

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import scheme_of
from radixcam.server.config.fields import LONGEST_NAME, camera_name
from radixcam.server.config.model import CameraConfig, Config, SiteConfig, TokenConfig, checked_token

TOKEN_VARIABLE = "RADIXCAM_TOKEN"

_NAMED = re.compile(r"([^=/\\@:]*)=(.*)", re.DOTALL)
_SITE = re.compile(r"wss?://([^/]+|.+/)", re.IGNORECASE)  # a radixcam server, and none of its cameras


@dataclass(frozen=True)
class Overrides:
    values: Mapping[str, object]  # checked values of top-level keys; None leaves the file's
    cameras: Mapping[str, CameraConfig]
    token: str | None = None
    nats: Mapping[str, object] = field(default_factory=dict)  # checked values of the keys under nats
    sites: Sequence[SiteConfig] = ()

    def over(self, config: Config) -> Config:
        if both := config.cameras.keys() & self.cameras.keys():
            raise RadixcamError(f"camera {min(both)!r} is both on the command line and in the configuration")
        update = {key: value for key, value in self.values.items() if value is not None}
        update["cameras"] = {**config.cameras, **self.cameras}
        update["sites"] = (*config.sites, *self.sites)
        update["nats"] = config.nats.model_copy(update=self.nats)
        if self.token is not None:
            try:
                update["tokens"] = (*config.tokens, TokenConfig(token=SecretStr(checked_token(self.token))))
            except RadixcamError as error:
                raise RadixcamError(f"{TOKEN_VARIABLE}: {error}") from None
        return config.model_copy(update=update)


def cameras_from(arguments: Sequence[str]) -> dict[str, CameraConfig]:
    """From `[NAME=]SOURCE`. Without a name a file is called by its own, and an address `camera`."""
    cameras: dict[str, CameraConfig] = {}
    for argument in itertools.filterfalse(_SITE.fullmatch, arguments):
        if (named := _NAMED.fullmatch(argument)) and not Path(argument).is_file():
            name, source = camera_name(named[1]), named[2]
            if name in cameras:
                raise RadixcamError(f"two cameras are named {name!r}")
        else:
            name, source = _free_name(argument, cameras), argument
        if not source.strip():
            raise RadixcamError(f"camera {name!r} has no source")
        if not scheme_of(source) and "@" not in source and source.lower().endswith((".yaml", ".yml")):
            raise RadixcamError(f"{source} is not a video; give a configuration as --config {source}")
        cameras[name] = CameraConfig(source=SecretStr(source))
    return cameras


def sites_from(arguments: Sequence[str]) -> list[SiteConfig]:
    return [SiteConfig(source=SecretStr(argument)) for argument in filter(_SITE.fullmatch, arguments)]


def _free_name(source: str, taken: Mapping[str, object]) -> str:
    stem = "" if scheme_of(source) or "@" in source else Path(source).stem
    name = stem = re.sub(r"[^\w -]", "_", stem).strip()[: LONGEST_NAME - 8] or "camera"
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return name
