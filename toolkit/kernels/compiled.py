"""Compiling the hot loops, and running them on several threads."""

import hashlib
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from threading import Event
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

THREADS: ContextVar[int] = ContextVar("threads", default=numba.config.NUMBA_NUM_THREADS)
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _cache_folder() -> str:
    """Name a folder after all the kernels' source: Numba alone misses a change in a callee's file."""
    digest = hashlib.sha256()
    for package in ("search", "matching", "roads"):
        for path in sorted((Path(__file__).parents[1] / package).rglob("*.py")):
            source = path.read_bytes()
            if re.search(rb"@kernel|@routine|@step", source) or path.name == "records.py":
                digest.update(source)
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("hyperpool", appauthor=False)
    return str(Path(root) / "kernels" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk.

    Kernels release the GIL and cannot allocate: callers bring the buffers. That spares the atomic reference
    counts on every array of every call, which threads would otherwise fight over.
    """
    folder, users_folder = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def routine(function: Function) -> Function:
    """A kernel that only other kernels call. It needs no wrapper for Python, so it compiles much sooner."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def step(function: Function) -> Function:
    """A routine that is compiled into its callers, so that naming a step of a hot loop costs no call."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def in_parallel(work: Callable[[Item], Answer], items: Iterable[Item], over: Event | None = None) -> Iterator[Answer]:
    """Yield `work(item)` in the items' order, computing only a few ahead. `over` is set once no more is wanted."""
    threads = THREADS.get()
    if threads == 1:
        yield from map(work, items)
        return
    pending: deque[Future[Answer]] = deque()
    executor = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(executor.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        if over:
            over.set()
        executor.shutdown(cancel_futures=True)


def batches(count: int, size: int) -> list[slice]:
    """Cut `range(count)` into slices of at most `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
