"""radixcam keeps a surveillance camera live on any link."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from radixcam.errors import RadixcamError

if TYPE_CHECKING:
    from radixcam.client.connecting import connect
    from radixcam.client.stream import Stream

__all__ = ["RadixcamError", "Stream", "connect"]

# Loaded on first use, so that the command line starts at once.
_HOMES = {"Stream": "radixcam.client.stream", "connect": "radixcam.client.connecting"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'radixcam' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
