"""Which kind of source an address names."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

from radixcam.client.address import read_address
from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import scheme_of
from radixcam.server.cameras.camera import Source
from radixcam.server.cameras.files import FileSource
from radixcam.server.cameras.opening.ffmpeg import DeviceOpener
from radixcam.server.cameras.opening.openers import NETWORK_SCHEMES, opener_for
from radixcam.server.cameras.site_route import SiteRoute
from radixcam.server.cameras.streams import StreamSource
from radixcam.server.cameras.upstream import UpstreamSource
from radixcam.server.cluster import require_nats
from radixcam.server.config.model import SourceConfig

TLS_SCHEMES = ("https", "rtsps", "rtmps", "wss")


def source_for(config: SourceConfig) -> Source:
    """Connects to nothing yet."""
    scheme = scheme_of(config.source.get_secret_value())
    if scheme not in SCHEMES:
        known = ", ".join(f"{name}://" for name in SCHEMES if name)
        raise RadixcamError(f"{scheme}:// is not a kind of source; use a file, a device, {known}")
    if config.certificate and scheme not in TLS_SCHEMES:
        raise RadixcamError(
            f"certificate is for {'://, '.join(TLS_SCHEMES)}:// addresses; nothing would check it here"
        )
    return SCHEMES[scheme](config)


def _local(config: SourceConfig) -> Source:
    text = config.source.get_secret_value()
    path = Path(unquote(text.partition("://")[2]) if scheme_of(text) else text)
    if not path.is_char_device() and not str(path).startswith(("/dev/video", "/dev/v4l/")):
        return FileSource(path)
    device = config.device
    asked = {
        "video_size": device.size and "{}x{}".format(*device.size),
        "framerate": device.fps and f"{device.fps:g}",
        "input_format": device.format,
    }
    return StreamSource(
        DeviceOpener(str(path), {key: str(v) for key, v in asked.items() if v}, config.timeout)
    )


def _network(config: SourceConfig) -> Source:
    return StreamSource(opener_for(config))


def _radixcam(config: SourceConfig) -> Source:
    return UpstreamSource(SiteRoute(config, read_address), config.timeout)


def _nats(config: SourceConfig) -> Source:
    require_nats()
    from radixcam.server.cluster.source import nats_source

    return nats_source(config)


SCHEMES: dict[str, Callable[[SourceConfig], Source]] = {
    "": _local,
    "file": _local,
    **dict.fromkeys(NETWORK_SCHEMES, _network),
    "ws": _radixcam,
    "wss": _radixcam,
    "nats": _nats,
    "tls": _nats,
}
