"""Giving freed memory back. A day's pieces come and go, and allocators would keep the room that they took."""

import ctypes
import sys
from contextlib import suppress

import pyarrow as pa


def give_back() -> None:
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only GNU's C library has it
            ctypes.CDLL(None).malloc_trim(0)
