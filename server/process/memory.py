"""Keeping the memory of a process that runs for months flat, and its collector quick."""

from __future__ import annotations

import asyncio
import ctypes
import gc
import sys

TRIM_EVERY_S = 30.0


def settle() -> None:
    """Once the kernels are loaded. A collection that walks the compiler's objects stalls every viewer."""
    gc.collect()
    gc.freeze()


async def keep_trimming() -> None:
    """Pictures of many sizes leave holes in glibc's heaps, which it hands back only when asked."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    while trim:
        await asyncio.sleep(TRIM_EVERY_S)
        await asyncio.to_thread(trim, 0)
