"""Which kind of source an address names."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from radixcam.client.websocket import stream_url
from radixcam.errors import RadixcamError
from radixcam.server.cameras.address import readings, scheme_of
from radixcam.server.cameras.camera import Source
from radixcam.server.cameras.files import FileSource
from radixcam.server.cameras.opening.connection import Opener
from radixcam.server.cameras.opening.ffmpeg import FFmpegOpener
from radixcam.server.cameras.streams import StreamSource
from radixcam.server.cameras.upstream import UpstreamSource, websocket_route
from radixcam.server.cluster import require_nats
from radixcam.server.config.model import SourceConfig

UDP_BUFFER = 4 << 20  # room for the burst of a key frame, as far as net.core.rmem_max allows


def source_for(config: SourceConfig) -> Source:
    """Connects to nothing yet."""
    scheme = scheme_of(config.source.get_secret_value())
    if scheme not in SCHEMES:
        known = ", ".join(f"{name}://" for name in SCHEMES if name)
        raise RadixcamError(f"{scheme}:// is not a kind of source; use a file, a device, {known}")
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
        FFmpegOpener([str(path)], {key: str(v) for key, v in asked.items() if v}, config.timeout, "v4l2")
    )


def opener_for(config: SourceConfig) -> Opener:
    """For a network camera."""
    return (_rtsp if scheme_of(config.source.get_secret_value()).startswith("rtsp") else _http)(config)


def _network(config: SourceConfig) -> Source:
    return StreamSource(opener_for(config))


def _rtsp(config: SourceConfig) -> Opener:
    options = {
        "rtsp_transport": config.transport,
        "allowed_media_types": "video",
        "buffer_size": str(UDP_BUFFER),
        "protocol_whitelist": "rtsp,rtsps,rtp,srtp,tcp,udp,tls",
    }
    return FFmpegOpener(_addresses(config), options, config.timeout, "rtsp")


def _http(config: SourceConfig) -> Opener:
    options = {"protocol_whitelist": "http,https,tcp,tls,crypto"}  # a playlist must not name local files
    return FFmpegOpener(_addresses(config), options, config.timeout)


def _radixcam(config: SourceConfig) -> Source:
    urls = [stream_url(address) for address in _addresses(config)]
    return UpstreamSource(partial(websocket_route, urls), config.timeout)


def _nats(config: SourceConfig) -> Source:
    require_nats()
    from radixcam.server.cluster.source import nats_source

    return nats_source(config)


def _addresses(config: SourceConfig) -> list[str]:
    password = None if config.password is None else config.password.get_secret_value()
    return readings(config.source.get_secret_value(), config.username, password)


SCHEMES: dict[str, Callable[[SourceConfig], Source]] = {
    "": _local,
    "file": _local,
    "rtsp": _network,
    "rtsps": _network,
    "http": _network,
    "https": _network,
    "ws": _radixcam,
    "wss": _radixcam,
    "nats": _nats,
    "tls": _nats,
}
