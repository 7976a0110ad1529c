"""RTMP, SRT and UDP, which FFmpeg speaks by itself."""

from __future__ import annotations

import contextlib
import ipaddress
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening import ffmpeg
from radixcam.server.cameras.opening.connection import NO_ANSWER, Connection, Patience, silence
from radixcam.server.cameras.opening.dialling import CAUSES_BY_NUMBER, failure
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.login import Login

TS_PACKET = 188  # bytes; the unit of FFmpeg's queue of datagrams
NOT_GIVEN = "the camera does not give this stream; check its name, and any password"


def require_protocol(scheme: str) -> None:
    """Builds of FFmpeg differ. An empty list of allowed protocols keeps this from connecting."""
    try:
        av.open(f"{scheme}://", options={"protocol_whitelist": "none"})
    except av.error.ProtocolNotFoundError:
        raise RadixcamError(
            f"this PyAV's FFmpeg has no {scheme}://; build PyAV against one that has, or "
            "let another FFmpeg copy the stream to a udp:// address on this machine"
        ) from None
    except av.FFmpegError:
        pass


@dataclass(frozen=True)
class BroadcastOpener:
    login: Login
    timeout_s: float
    certificate: Path | None

    @contextlib.contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        with self.login.attempt(self._connect) as container:
            self.login.worked()
            packets = partial(ffmpeg.packets_of, container, Patience(self.timeout_s))
            yield Connection(container, packets, is_always_live=True)

    def _connect(self, endpoint: Endpoint) -> InputContainer:
        url, began = endpoint.url, time.monotonic()
        if endpoint.has_login and endpoint.scheme.startswith("rtmp"):
            login = f"{endpoint.user}:{endpoint.password}".encode("latin-1").decode(errors="replace")
            if set(login) & set("/?#"):  # FFmpeg would end the host there, and it unescapes nothing
                raise RadixcamError("the login of an RTMP address cannot hold / ? or #")
            url = url.replace("://", f"://{login}@", 1)
        try:
            return ffmpeg.open_container(url, None, self._options(endpoint), timeout=self.timeout_s)
        except av.FFmpegError as error:
            if ffmpeg.has_timed_out(error, began, self.timeout_s):
                raise (
                    silence(self.timeout_s) if endpoint.scheme == "udp" else RadixcamError(NO_ANSWER)
                ) from None
            if endpoint.scheme == "udp" and isinstance(error, OSError):
                raise RadixcamError("cannot listen there; another program may have the port") from None
            if endpoint.scheme == "udp" or error.errno in CAUSES_BY_NUMBER:
                raise ffmpeg.failure(error) from None
        except OSError as error:
            raise failure(error) from None
        except UnicodeError:
            raise RadixcamError("the camera's host name is not valid") from None
        # These protocols tell a wrong password from a wrong name only in FFmpeg's log.
        cause = f"{NOT_GIVEN}{' or `certificate`' if self.certificate else ''}"
        if (endpoint.has_login or endpoint.has_secret_in_target) and not self.login.is_proven:
            raise self.login.refused(cause)
        raise RadixcamError(cause)

    def _options(self, endpoint: Endpoint) -> dict[str, str]:
        if endpoint.host:  # FFmpeg's error for an unknown host is the one for everything else
            socket.getaddrinfo(endpoint.host, endpoint.port)
        if endpoint.scheme == "udp":
            return {
                "protocol_whitelist": "udp",
                "buffer_size": str(ffmpeg.UDP_BUFFER),
                "fifo_size": str(2 * ffmpeg.UDP_BUFFER // TS_PACKET),
                "overrun_nonfatal": "1",
                **({"localaddr": endpoint.host} if _is_ours(endpoint.host) else {}),
            }
        if endpoint.scheme == "srt":
            passphrase = endpoint.password.encode("latin-1").decode(errors="replace")
            return {"protocol_whitelist": "srt", **({"passphrase": passphrase} if passphrase else {})}
        return {
            "protocol_whitelist": "rtmp,rtmps,tcp,tls",
            "rtmp_buffer": "100",  # ms that the server is told we buffer
            "http_proxy": "none",  # or TLS would go through the environment's
            "tls_verify": "1" if self.certificate else "0",
            **({"ca_file": str(self.certificate)} if self.certificate else {}),
        }


def _is_ours(host: str) -> bool:
    """FFmpeg would listen on every address of the machine, though one is named."""
    with contextlib.suppress(OSError, ValueError):
        family, kind, _, _, address = socket.getaddrinfo(host, 0, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.bind(address)
        return not ipaddress.ip_address(address[0]).is_multicast
    return False
