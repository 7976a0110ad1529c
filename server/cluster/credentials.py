"""A NATS user's credentials file. The library's own reader hangs on some files, and misreads CRLF."""

from __future__ import annotations

import base64
import binascii
import re
from pathlib import Path
from typing import Any

import nkeys  # type: ignore[import-untyped]

from radixcam.errors import RadixcamError
from radixcam.server.config.document import decode

LARGEST_FILE = 1 << 20
_BLOCKS = {"NATS USER JWT": r"[\w-]+\.[\w-]+\.[\w-]+", "USER NKEY SEED": r"SUA[A-Z2-7]{55}"}


def login_options(path: Path) -> dict[str, Any]:
    """For the library's `connect`."""
    with path.open("rb") as file:
        data = file.read(LARGEST_FILE)
    try:
        jwt, seed = read_credentials(data)
    except RadixcamError as error:
        raise RadixcamError(f"{path} is not a NATS credentials file: {error}") from None
    pair = nkeys.from_seed(bytearray(seed))
    return {
        "user_jwt_cb": lambda: jwt,
        "signature_cb": lambda nonce: base64.b64encode(pair.sign(nonce.encode())),
    }


def read_credentials(data: bytes) -> tuple[bytes, bytes]:
    """The JWT and the seed. A mail program may have wrapped their lines."""
    text, blocks = decode(data), []
    for name, form in _BLOCKS.items():
        _, begins, rest = text.partition(f"BEGIN {name}")
        block, ends, _ = rest.partition(f"END {name}")
        if not (begins and ends):
            raise RadixcamError(f"it has no block named {name}")
        # Dashes frame a block on lines of their own, and may also be part of a JWT.
        blocks.append("".join("".join(block.splitlines(keepends=True)[1:]).rstrip("- ").split()))
        if not re.fullmatch(form, blocks[-1], re.ASCII):
            raise RadixcamError(f"its {name} is damaged")
    jwt, seed = (block.encode() for block in blocks)
    raw = base64.b32decode(seed + b"======")
    if binascii.crc_hqx(raw[:-2], 0) != int.from_bytes(raw[-2:], "little"):
        raise RadixcamError("its USER NKEY SEED is damaged")
    return jwt, seed
