"""More than one machine: servers that offer their cameras through NATS, and gateways to them."""

from importlib.util import find_spec

from radixcam.errors import RadixcamError


def require_nats() -> None:
    """Call this before importing any module of this package."""
    if find_spec("nats") is None:
        raise RadixcamError("NATS needs the nats extra: in radixcam's folder, run pip install '.[nats]'")
