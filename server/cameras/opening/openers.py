"""The opener for each kind of network camera."""

from __future__ import annotations

from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import readings
from radixcam.server.cameras.opening.broadcast import BroadcastOpener, require_protocol
from radixcam.server.cameras.opening.connection import Opener
from radixcam.server.cameras.opening.dialling import Dialler, trusting
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.http import HttpOpener
from radixcam.server.cameras.opening.http_fetch import Fetcher
from radixcam.server.cameras.opening.login import Login
from radixcam.server.cameras.opening.rtsp import RtspOpener
from radixcam.server.config.model import SourceConfig

NETWORK_SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "srt", "udp")


def addresses_of(config: SourceConfig) -> list[str]:
    password = None if config.password is None else config.password.get_secret_value()
    return readings(config.source.get_secret_value(), config.username, password)


def opener_for(config: SourceConfig) -> Opener:
    """Connects to nothing yet."""
    endpoints = [Endpoint.of(address) for address in addresses_of(config)]
    scheme, login = endpoints[0].scheme, Login(endpoints, "; ".join(config.doubts))
    if config.certificate:
        trusting(config.certificate)
    if scheme.startswith("rtsp"):
        return RtspOpener(login, Dialler(config.timeout, config.certificate), config.transport)
    if scheme.startswith("http"):
        return HttpOpener(Fetcher(login, Dialler(config.timeout, config.certificate)))
    require_protocol(scheme)
    if not endpoints[0].port:
        raise RadixcamError(f"a {scheme}:// address needs a port")
    return BroadcastOpener(login, config.timeout, config.certificate)
