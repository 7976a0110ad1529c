"""The keys of the configuration, version 1. docs/configuration.md explains each."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationInfo, field_validator, model_validator

from radixcam.codec.method import LARGEST_THRESHOLD, Method, choose_method
from radixcam.codec.settings import LARGEST_ERROR, Coder, Effort, Profile, Settings, Tune
from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import scheme_of
from radixcam.server.config import fields
from radixcam.server.config.fields import OneOrMore, Section, parsed_by
from radixcam.server.config.nats import NatsConfig, NatsSecurity

VERSION = 1
MOST_CAMERAS = 2000
SHORTEST_TOKEN = 16
LONGEST_TITLE = 200  # characters


class DeviceConfig(Section):
    """What a V4L2 device is asked for."""

    size: fields.Size | None = None
    fps: fields.Fps | None = None
    format: str | None = None


class RecordConfig(Section):
    original: bool = False
    audio: bool = False
    bitrate: fields.Rate | None = None
    psnr: fields.Decibels | None = None
    qf: Annotated[float, Field(ge=0, le=25)] | None = None
    max_error: Annotated[int, Field(ge=0, le=LARGEST_ERROR)] | None = None
    profile: Profile | None = None
    coder: Coder | None = None
    threshold: Annotated[int, Field(ge=0, le=LARGEST_THRESHOLD)] | None = None
    effort: Effort = Effort.FAST
    max_size: fields.Size | None = None
    max_fps: fields.Fps | None = None
    segment: Annotated[fields.Seconds, fields.within(0, 3600, "s", "60s or 5min")] = 60.0
    key_interval: fields.Seconds = 20.0
    max_age: fields.Seconds | None = 7 * 86400.0
    max_bytes: fields.Bytes | None = None

    @field_validator("max_age", mode="before")
    @classmethod
    def _needs_a_unit(cls, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[\d.,\s]+[mM]?", value):
            # Seconds for days, or minutes for months, would delete footage.
            raise ValueError("needs a plain unit, such as 30d, 12h or 90min, or the word forever")
        return None if str(value).lower() == "forever" else value

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        for_coding = sorted(self.model_fields_set - {"original", "audio", "segment", "max_age", "max_bytes"})
        if self.original and for_coding:
            raise ValueError(f"original stores the camera's own packets, so {for_coding[0]} cannot apply")
        if self.audio and not self.original:
            raise ValueError("audio needs original: true, as only such a recording holds sound")
        return self

    @model_validator(mode="after")
    def _has_one_goal(self) -> Self:
        given = [key for key in ("bitrate", "psnr", "qf", "max_error") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} cannot be used together; choose one")
        return self

    @model_validator(mode="after")
    def _has_a_method(self) -> Self:
        try:
            self.method()
        except RadixcamError as error:
            raise ValueError(str(error)) from None
        return self

    def method(self) -> Method:
        return choose_method(self.profile, self.coder, self.max_error, self.threshold)


class CameraSettings(Section):
    """What is done with a camera's pictures, wherever they come from."""

    title: Annotated[str, Field(min_length=1, max_length=LONGEST_TITLE)] | None = None
    rotate: fields.Rotation = 0
    max_size: fields.Size | None = None
    max_fps: fields.Fps | None = None
    max_bitrate: fields.Rate | None = None
    max_viewers: Annotated[int, Field(ge=1)] | None = None
    effort: Effort = Effort.NORMAL
    tune: Tune = Tune.PSNR
    denoise: bool = True
    important: fields.Zones = ()
    private: fields.Zones = ()
    record: RecordConfig | None = None

    @field_validator("record", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        if value is None:
            raise ValueError("needs true, false, or keys under it")
        switches: dict[str, Any] = {"true": {}, "yes": {}, "on": {}, "false": None, "no": None, "off": None}
        return switches.get(str(value).lower(), value)

    @model_validator(mode="after")
    def _keeps_private_zones_off_the_disk(self) -> Self:
        if self.private and self.record and self.record.original:
            raise ValueError(
                "record's original cannot go with a private zone: the camera's own packets would hold "
                "what the zone hides. Leave original out, or mask the zone in the camera itself"
            )
        return self

    @property
    def settings(self) -> Settings:
        return Settings(effort=self.effort, tune=self.tune, important=self.important, denoise=self.denoise)


class SourceConfig(Section):
    """Where a camera's pictures come from. A change to any of these reconnects."""

    source: SecretStr
    substream: SecretStr | None = None
    username: str | None = None
    password: SecretStr | None = None
    certificate: fields.LocalPath | None = None
    transport: Literal["tcp", "udp"] = "tcp"
    timeout: Annotated[fields.Seconds, fields.within(0, 600, "s", "10s")] = 5.0
    hardware: str | None = None
    device: DeviceConfig = DeviceConfig()
    nats: NatsSecurity = NatsSecurity()

    @field_validator("source", "substream")
    @classmethod
    def _locate(cls, source: SecretStr | None, info: ValidationInfo) -> SecretStr:
        text = source.get_secret_value().strip() if source else ""
        if not text:
            raise ValueError("is empty")
        if not scheme_of(text):
            text = str((info.context or {}).get("folder", Path()) / os.path.expanduser(text))
        return SecretStr(text)


class CameraConfig(SourceConfig, CameraSettings):
    @model_validator(mode="before")
    @classmethod
    def _source_alone(cls, value: Any) -> Any:
        return {"source": value} if isinstance(value, str) else value

    def has_source_of(self, other: CameraConfig) -> bool:
        return all(getattr(self, key) == getattr(other, key) for key in SourceConfig.model_fields)


class SiteConfig(CameraConfig):
    """Another radixcam server, all of whose cameras are taken, each with these settings."""

    prefix: Annotated[str, parsed_by(lambda text: text and fields.camera_name(text))] = ""  # of their names

    @field_validator("source")
    @classmethod
    def _as_a_browser_shows_it(cls, source: SecretStr) -> SecretStr:
        return SecretStr(re.sub(r"^http(?=s?://)", "ws", source.get_secret_value(), flags=re.IGNORECASE))

    @model_validator(mode="after")
    def _is_a_server(self) -> Self:
        source = self.source.get_secret_value()
        if not is_site(source):
            raise ValueError("needs the address of a radixcam server, such as wss://TOKEN@site.example.org/")
        if self.title or self.substream:
            raise ValueError("a title or a substream belongs to one camera, not to a site")
        if self.record and self.record.original:
            raise ValueError("a relayed camera has no original packets to record; record them at its site")
        return self


def is_site(source: str) -> bool:
    """The address of a radixcam server, which names none of its cameras."""
    return scheme_of(source) in ("ws", "wss") and not re.search(r"/ws/[^/]+$|/#[^/@]+$", source)


def checked_token(text: str) -> str:
    if len(text) < SHORTEST_TOKEN or not re.fullmatch(r"[!-~]+", text):
        raise RadixcamError(
            f"a token needs at least {SHORTEST_TOKEN} ASCII characters and no spaces; "
            "`openssl rand -hex 16` makes one"
        )
    return text


class TokenConfig(Section):
    token: Annotated[SecretStr, parsed_by(checked_token)]
    cameras: Annotated[tuple[str, ...], OneOrMore] | None = None

    @model_validator(mode="before")
    @classmethod
    def _token_alone(cls, value: Any) -> Any:
        return {"token": value} if isinstance(value, str) else value

    @field_validator("cameras")
    @classmethod
    def _is_not_left_empty(cls, cameras: tuple[str, ...] | None) -> tuple[str, ...]:
        if cameras is None:  # deleting a list's last camera must not open all the others
            raise ValueError("names no camera; write [] for none, or leave the key out for all")
        return cameras


class TlsConfig(Section):
    certificate: fields.LocalPath
    key: fields.LocalPath


class IceServer(Section):
    urls: Annotated[tuple[str, ...], OneOrMore]
    username: str | None = None
    credential: str | None = Field(default=None, repr=False)


class Config(Section):
    version: int = VERSION
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8080
    rtsp_port: Annotated[int, Field(ge=0, le=65535)] | None = None
    tls: TlsConfig | None = None
    tokens: Annotated[tuple[TokenConfig, ...], OneOrMore] = ()
    allow_anonymous: bool = False
    allowed_hosts: Annotated[tuple[fields.HostName, ...], OneOrMore] = ()
    allowed_origins: Annotated[tuple[fields.Origin, ...], OneOrMore] = ()
    trusted_proxies: Annotated[tuple[fields.Network, ...], OneOrMore] = ("127.0.0.1/32", "::1/128")
    max_connections: Annotated[int, Field(ge=1, le=100_000)] = 1000
    max_viewers: Annotated[int, Field(ge=1, le=100_000)] = 500
    max_bitrate: fields.Rate | None = None
    max_playbacks: Annotated[int, Field(ge=0, le=1000)] = 4
    ice_servers: tuple[IceServer, ...] = ()
    nats: NatsConfig = NatsConfig()
    recordings: fields.LocalPath = Field(default=Path("recordings"), validate_default=True)
    cameras: dict[fields.CameraName, CameraConfig] = Field(default={}, max_length=MOST_CAMERAS)
    sites: Annotated[tuple[SiteConfig, ...], OneOrMore] = ()

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"{version} is unknown; this radixcam reads version {VERSION}")
        return version
