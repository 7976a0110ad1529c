"""The keys that say how to reach NATS. docs/nats.md explains each."""

from __future__ import annotations

import re
from typing import Annotated, Any, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, SecretStr, field_validator, model_validator

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import readings, scheme_of
from radixcam.server.config.fields import LocalPath, Section, parsed_by

USUAL_PORT = 4222


class NatsServer(NamedTuple):
    """`place` holds no secret. A user without a password is a token."""

    place: str
    user: str
    password: str
    path: str

    def __repr__(self) -> str:
        return self.place


def nats_servers(address: str, username: str | None = None, password: str | None = None) -> list[NatsServer]:
    """One for each way in which the address's login can be read."""
    address = address.strip() if scheme_of(address.strip()) else f"nats://{address.strip()}"
    servers = []
    try:
        for parts in map(urlsplit, readings(address, username, password)):
            if (
                parts.scheme not in ("nats", "tls")
                or not parts.hostname
                or re.search(r"[\s,]", parts.hostname)
            ):
                raise ValueError
            host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
            login = (unquote(text or "") for text in (parts.username, parts.password, parts.path.strip("/")))
            servers.append(NatsServer(f"{parts.scheme}://{host}:{parts.port or USUAL_PORT}", *login))
    except ValueError:
        raise RadixcamError(
            "a NATS address looks like nats://HOST:4222 or tls://USER:PASSWORD@HOST"
        ) from None
    return servers


def pool_name(text: str) -> str:
    if not re.fullmatch(r"[\w-]{1,64}", text, re.ASCII):
        raise RadixcamError("a pool's name has 1 to 64 letters, digits, - or _")
    return text


def split_addresses(value: Any) -> Any:
    """Commas part addresses, unless they are inside a password."""
    if not isinstance(value, str):
        return value
    return re.split(r"\s*,\s*(?=\w+://)" if "@" in value else r"\s*,\s*", value.strip(", "))


def nats_overrides(addresses: str | None, pool: str | None) -> dict[str, object]:
    """The checked values of --nats and --pool."""
    values: dict[str, object] = {} if pool is None else {"pool": pool_name(pool)}
    if addresses:
        values["servers"] = tuple(
            SecretStr(text) for text in split_addresses(addresses) if nats_servers(text)
        )
    return values


class NatsSecurity(Section):
    credentials: LocalPath | None = None
    ca: LocalPath | None = None
    certificate: LocalPath | None = None
    key: LocalPath | None = None

    @model_validator(mode="after")
    def _has_both_halves(self) -> Self:
        if bool(self.certificate) != bool(self.key):
            raise ValueError("certificate and key go together")
        return self


class NatsConfig(NatsSecurity):
    servers: Annotated[tuple[SecretStr, ...], BeforeValidator(split_addresses), Field(max_length=100)] = ()
    pool: Annotated[str, parsed_by(pool_name)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _servers_alone(cls, value: Any) -> Any:
        return {"servers": value} if isinstance(value, str | list) else value

    @field_validator("servers")
    @classmethod
    def _are_addresses(cls, servers: tuple[SecretStr, ...]) -> tuple[SecretStr, ...]:
        try:
            for server in servers:
                nats_servers(server.get_secret_value())
        except RadixcamError as error:
            raise ValueError(str(error)) from None
        return servers

    @property
    def addresses(self) -> list[NatsServer]:
        return [reading for server in self.servers for reading in nats_servers(server.get_secret_value())]
