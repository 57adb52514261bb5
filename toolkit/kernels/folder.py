"""The folder of compiled kernels, which every copy of Hyperpool that a user has shares. It is safe to delete."""

import hashlib
import os
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
import platformdirs

VERSIONS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
PATH = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("hyperpool", appauthor=False)) / "kernels"
_UNUSED = 30 * 86_400  # seconds after which a file is taken for an old version's
_OURS = ("*.kernel", "*.lock", "*.draft", "public-*")
_SOURCES = ("fitting", "kernels", "matching", "planning/lines", "roads", "search", "timetables")


def is_writable() -> bool:
    with suppress(OSError):
        PATH.mkdir(parents=True, exist_ok=True)
        return os.access(PATH, os.W_OK | os.X_OK)
    return False


def holds(path: Path) -> bool:
    """Say whether the file exists. In a folder that may not be entered, none does."""
    return os.path.exists(path)  # noqa: PTH110 (Path.exists would raise)


def mark(path: Path) -> None:
    """Make an empty file, or say that an existing one is still in use."""
    with suppress(OSError):
        path.touch()


def stamp(*facts: object) -> Path:
    """Return the file whose presence says that something is done, for these facts and this compiler."""
    return PATH / f"{hashlib.sha256(repr((facts, VERSIONS)).encode()).hexdigest()[:32]}.ready"


@cache
def sources() -> str:
    """Digest the place and date of every file that a kernel can be made of."""
    package = Path(__file__).parents[1]
    paths = sorted(path for name in _SOURCES for path in (package / name).rglob("*.py"))
    return hashlib.sha256(repr([(path, path.stat().st_mtime_ns) for path in paths]).encode()).hexdigest()


def prune() -> None:
    """Remove what has long gone unused. Stamps then go too, since they may vouch for it."""
    with suppress(OSError):
        old = [path for pattern in _OURS for path in PATH.glob(pattern) if path.stat().st_mtime < time.time() - _UNUSED]
        for path in [*PATH.glob("*.ready"), *old] if old else []:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
