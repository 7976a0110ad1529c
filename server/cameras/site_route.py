"""The way to another radixcam server over a WebSocket."""

from __future__ import annotations

import contextlib
import functools
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from radixcam.client.address import Address
from radixcam.client.caller import Caller
from radixcam.client.sharing import open_stream, viewer_id
from radixcam.client.stream import Dial
from radixcam.protocol.messages import Reason
from radixcam.protocol.receiver import RefusedError
from radixcam.server.cameras.address import readings
from radixcam.server.cameras.opening.dialling import trusting
from radixcam.server.config.model import SourceConfig

Result = TypeVar("Result")


class SiteRoute:
    """The address's login is the token. `read` makes an address of each way to read the source."""

    def __init__(self, config: SourceConfig, read: Callable[[str], Address]) -> None:
        password = None if config.password is None else config.password.get_secret_value()
        self._addresses = [
            read(url) for url in readings(config.source.get_secret_value(), config.username, password)
        ]
        self._certificate = config.certificate
        self.server = self._addresses[0].server
        self.viewer = viewer_id(self.server)
        self._caller()

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[Dial]:
        yield functools.partial(self.call, open_stream)

    async def call(self, ask: Callable[[Caller, Address], Awaitable[Result]]) -> Result:
        """With each reading of the login in turn. One that is refused goes to the back."""
        for _ in self._addresses[1:]:
            try:
                return await ask(self._caller(), self._addresses[0])
            except RefusedError as error:
                if error.reason is not Reason.LOGIN_NEEDED:
                    raise
                self._addresses.append(self._addresses.pop(0))
        return await ask(self._caller(), self._addresses[0])

    def _caller(self) -> Caller:
        """A plain connection is to the local network, which the environment's proxy must not divert."""
        is_tls, path = self._addresses[0].parts.scheme == "wss", self._certificate
        tls = _trusting(path, path.stat().st_mtime if path.exists() else 0.0) if is_tls and path else None
        return Caller(tls=tls, may_use_proxy=is_tls)


@functools.lru_cache
def _trusting(path: Path, modified: float) -> ssl.SSLContext:
    """One for all cameras that name the file, so that they share a connection."""
    return trusting(path)
