"""Opening an RTSP camera, and trying the obvious remedies when it refuses."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import av
from av.container import InputContainer

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening import ffmpeg
from radixcam.server.cameras.opening.connection import Connection, Patience
from radixcam.server.cameras.opening.dialling import Dialler
from radixcam.server.cameras.opening.endpoint import Endpoint
from radixcam.server.cameras.opening.login import Login, Signer
from radixcam.server.cameras.opening.rtsp_line import RtspLine
from radixcam.server.cameras.opening.rtsp_mediator import Mediator, RedirectedError, SilentError
from radixcam.server.cameras.opening.rtsp_refusals import RtspRefusedError

MOST_REDIRECTIONS = 5

Opened = tuple[InputContainer, Mediator]


@dataclass(frozen=True)
class RtspOpener:
    login: Login
    dialler: Dialler
    transport: str  # the one that is tried first

    @property
    def timeout_s(self) -> float:
        return self.dialler.timeout_s

    @contextlib.contextmanager
    def open(self, audio: bool = False) -> Iterator[Connection]:
        patience = Patience(self.timeout_s)
        container, mediator = self.login.attempt(partial(self._follow, audio, patience))
        self.login.worked()
        try:
            with container:
                yield Connection(
                    container, partial(_packets, container, mediator, patience), is_always_live=True
                )
        finally:
            mediator.join()

    def _follow(self, audio: bool, patience: Patience, endpoint: Endpoint) -> Opened:
        for _ in range(MOST_REDIRECTIONS):
            try:
                return self._with_remedies(endpoint, audio, patience)
            except RedirectedError as redirection:
                other = endpoint.joined(redirection.location)
                # A recorder sends us on to the device that holds the stream, which wants the same login.
                login = other if other.has_login else endpoint
                endpoint = replace(other, user=login.user, password=login.password)
        raise RtspRefusedError("DESCRIBE", 302)

    def _with_remedies(self, endpoint: Endpoint, audio: bool, patience: Patience) -> Opened:
        """Sound that a camera cannot give must not cost its picture."""
        if audio:
            try:
                return self._over_either(endpoint, "video+audio", patience)
            except RtspRefusedError as refusal:
                if refusal.method == "DESCRIBE":  # which says nothing of sound
                    raise
        return self._over_either(endpoint, "video", patience)

    def _over_either(self, endpoint: Endpoint, media: str, patience: Patience) -> Opened:
        """Video of a TLS camera never leaves TLS."""
        causes: list[RadixcamError] = []
        for transport in ["tcp"] if endpoint.is_encrypted else dict.fromkeys([self.transport, "tcp", "udp"]):
            try:
                return self._play(endpoint, transport, media, patience)
            except RtspRefusedError as refusal:
                if not refusal.may_be_the_transport:
                    raise
                causes.append(refusal)
            except SilentError as silence:
                if transport == "tcp":
                    raise
                causes.append(RadixcamError(f"{silence} over UDP; a firewall may be in the way"))
        raise min(causes, key=lambda cause: isinstance(cause, RtspRefusedError) and cause.status == 461)

    def _play(self, endpoint: Endpoint, transport: str, media: str, patience: Patience) -> Opened:
        options = {
            "rtsp_transport": transport,
            "allowed_media_types": media,
            "buffer_size": str(ffmpeg.UDP_BUFFER),
            "protocol_whitelist": "rtp,srtp,tcp,udp",
        }
        mediator = Mediator(
            RtspLine(endpoint, self.dialler, Signer(self.login, endpoint)), endpoint, patience
        )
        try:
            # The mediator keeps the time. PyAV's timeout would take the GIL several times a packet.
            container = ffmpeg.open_container(mediator.url, "rtsp", options)
        except av.FFmpegError as error:
            mediator.join()
            raise mediator.failure or ffmpeg.failure(error) from None
        patience.rest()
        if isinstance(mediator.failure, SilentError):
            container.close()
            raise mediator.failure
        return container, mediator


def _packets(container: InputContainer, mediator: Mediator, patience: Patience) -> Iterator[av.Packet[Any]]:
    try:
        yield from ffmpeg.packets_of(container, patience)
    except RadixcamError as error:
        raise mediator.failure or error from None
    if mediator.failure:
        raise mediator.failure
