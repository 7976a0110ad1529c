"""What a person can do about each refusal of RTSP (RFC 2326, section 7.1.1)."""

from __future__ import annotations

from radixcam.errors import RadixcamError

NO_SUCH_STREAM = "the camera has no stream at this path"

_WRONG_PATH = "the camera does not understand the request; check the path and the query"
_FULL = "the camera has too many viewers; close another program that reads it, or lower its bit rate"
_RESTART = "the camera has lost track of the session; if that lasts, restart it"
_BEHIND = "the recorder or proxy cannot reach the camera behind it"
_NO_TRANSPORT = "the camera sends neither over TCP nor over UDP; set it to unicast"
_UNSUPPORTED = "the camera does not play this address; check the path, and that RTSP is switched on"
_CAUSES = {
    400: _WRONG_PATH,
    402: "the service asks for payment",
    404: NO_SUCH_STREAM,
    405: _UNSUPPORTED,
    406: "the camera cannot describe this stream; check the path, and that the stream is switched on",
    407: "a proxy on the way asks for a login; give the camera's own address",
    408: "the camera gave up waiting; check the network to it",
    410: NO_SUCH_STREAM,
    414: "the address is too long for the camera",
    415: "the camera cannot send this stream's format; set it to H.264 or H.265",
    429: _FULL,
    451: _WRONG_PATH,
    453: _FULL,
    454: "the camera has no such session; check the path, and if that is right, restart it",
    455: _RESTART,
    457: "the camera has nothing for that time; check the times in the address",
    459: _UNSUPPORTED,
    460: _UNSUPPORTED,
    461: _NO_TRANSPORT,
    462: "the camera cannot send to this machine; check the firewall between them",
    500: "the camera has an internal error; check that the stream is switched on, or restart it",
    501: _UNSUPPORTED,
    502: _BEHIND,
    503: "the camera is busy or starting; if that lasts, close other programs that read it",
    504: _BEHIND,
    505: "the camera does not speak RTSP 1.0; look for a setting, or use its HTTP address",
    551: _UNSUPPORTED,
}
_CAUSES_BY_CLASS = {
    3: "the camera redirects, but to no address that works; give the stream's own address",
    5: "the camera has failed; if that lasts, restart it",
}
_OTHERWISE = "the camera refuses; check the path, and its RTSP settings"


class RtspRefusedError(RadixcamError):
    """`status` is 0 if the camera hung up in place of an answer."""

    def __init__(self, method: str, status: int) -> None:
        cause = _CAUSES.get(status) or _CAUSES_BY_CLASS.get(status // 100, _OTHERWISE)
        super().__init__(f"{cause} (RTSP {status or 'closed'} at {method})")
        self.method, self.status = method, status

    @property
    def may_be_the_transport(self) -> bool:
        """Cameras refuse a transport with all sorts of codes, so this names those that mean more."""
        return self.status in (461, 462) or (self.method == "SETUP" and self.status not in (429, 453, 503))
