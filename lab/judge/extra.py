"""The libraries that only the judging commands use."""

from __future__ import annotations

import importlib.util

from radixcam.errors import RadixcamError

_PACKAGES = {"matplotlib": "matplotlib", "scipy": "scipy", "skimage": "scikit-image"}


def require_extra(purpose: str) -> None:
    """Call before importing a module that needs them, and before any long work."""
    missing = [package for module, package in _PACKAGES.items() if not importlib.util.find_spec(module)]
    if missing:
        raise RadixcamError(
            f"{purpose} needs the judge extra (missing: {', '.join(missing)}); "
            "run pip install '.[judge]' in radixcam's source folder"
        )
