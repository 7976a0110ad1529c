"""A TCP or TLS connection to a camera. It never goes through a proxy, whatever the environment says."""

from __future__ import annotations

import errno
import os
import socket
import ssl
from collections.abc import Mapping
from pathlib import Path

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening.connection import NO_ANSWER, ClosedError
from radixcam.server.cameras.opening.endpoint import Endpoint

READ_SIZE = 256 << 10  # bytes; a raw picture or a key frame then takes few calls
LARGEST_CERTIFICATES = 4 << 20  # bytes; all public authorities together take 0.2 MB
LEGACY_SERVER_CONNECT = 4  # OpenSSL's option, which Python names from 3.12 on

CAUSES_BY_NUMBER: Mapping[int | None, str] = {
    errno.ECONNREFUSED: "the camera refused the connection",
    errno.EHOSTUNREACH: "the camera cannot be reached; it is off, or on another network",
    errno.ENETUNREACH: "this machine has no route to the camera",
}
_NOT_TLS = ("WRONG_VERSION_NUMBER", "UNKNOWN_PROTOCOL", "RECORD_LAYER_FAILURE", "PACKET_LENGTH_TOO_LONG")
_WRONG_NAME = (62, 64)  # OpenSSL's codes for a host name and for an IP address


def failure(error: OSError) -> RadixcamError:
    """The error's own text may hold the host."""
    if isinstance(error, TimeoutError):
        return RadixcamError(NO_ANSWER)
    if isinstance(error, socket.gaierror):
        return RadixcamError("the camera's host name is unknown")
    if isinstance(error, ssl.SSLCertVerificationError):
        why = "it is for another name" if error.verify_code in _WRONG_NAME else error.verify_message
        return RadixcamError(f"the camera's certificate is not one that `certificate` trusts ({why})")
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
        if error.reason in _NOT_TLS:
            return RadixcamError("the camera does not speak TLS on this port; leave the s out of the scheme")
        return RadixcamError(f"TLS with the camera failed ({str(error.reason).lower().replace('_', ' ')})")
    if error.errno in CAUSES_BY_NUMBER:
        return RadixcamError(CAUSES_BY_NUMBER[error.errno])
    if isinstance(error, ConnectionError | ssl.SSLError):
        return ClosedError()
    return RadixcamError(f"cannot connect to the camera ({os.strerror(error.errno or 0).lower()})")


def trusting(path: Path) -> ssl.SSLContext:
    """A context that trusts the certificates in a PEM or DER file, and those that they signed."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        context.load_verify_locations(cadata=b"".join(_certificates(path)))
    except (ssl.SSLError, ValueError):
        raise RadixcamError(f"{path} is not a certificate in PEM or DER") from None
    return context


def _certificates(path: Path) -> list[bytes]:
    try:
        if not path.is_file():
            raise RadixcamError(f"the certificate {path} is not a file")
        with path.open("rb") as file:
            data = file.read(LARGEST_CERTIFICATES)
    except OSError as error:
        raise RadixcamError(f"cannot read {path}: {error.strerror}") from None
    blocks = data.decode("latin-1").split(ssl.PEM_HEADER)[1:]
    texts = (ssl.PEM_HEADER + block.partition(ssl.PEM_FOOTER)[0] + ssl.PEM_FOOTER for block in blocks)
    return [ssl.PEM_cert_to_DER_cert(text) for text in texts] or [data]


class Dialler:
    """With no `certificate` any is taken, as cameras sign their own. The file is read at each connection."""

    def __init__(self, timeout_s: float, certificate: Path | None = None) -> None:
        self.timeout_s, self._certificate = timeout_s, certificate

    def dial(self, endpoint: Endpoint) -> socket.socket:
        try:
            return self._encrypted(endpoint) if endpoint.is_encrypted else self._plain(endpoint)
        except OSError as error:
            raise failure(error) from None
        except UnicodeError:
            raise RadixcamError("the camera's host name is not valid") from None

    def _plain(self, endpoint: Endpoint) -> socket.socket:
        if self._certificate and not endpoint.is_encrypted:
            raise RadixcamError("the camera leads to an address without TLS, which `certificate` forbids")
        connection = socket.create_connection((endpoint.host, endpoint.port), self.timeout_s)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection

    def _encrypted(self, endpoint: Endpoint) -> socket.socket:
        checking = trusting(self._certificate) if self._certificate else None
        connection = _lenient().wrap_socket(self._plain(endpoint), server_hostname=endpoint.host)
        # The very certificate that was named needs no right name or date, which a camera's seldom has.
        if not (checking and self._certificate) or connection.getpeercert(True) in _certificates(
            self._certificate
        ):
            return connection
        connection.close()
        return checking.wrap_socket(self._plain(endpoint), server_hostname=endpoint.host)


def _lenient() -> ssl.SSLContext:
    """Cameras outlive versions of TLS, and sizes of keys."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.minimum_version = ssl.TLSVersion.MINIMUM_SUPPORTED
    context.options |= LEGACY_SERVER_CONNECT
    context.set_ciphers("DEFAULT:@SECLEVEL=0")
    return context
