"""Compiling the hot loops, and running them on several threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from threading import Event
from typing import Any, TypeVar, cast

import numba

from hyperpool.kernels.support import chosen

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

THREADS: ContextVar[int] = ContextVar("threads", default=numba.config.NUMBA_NUM_THREADS)
COMPILER = chosen()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk.

    Kernels release the GIL and cannot allocate: callers bring the buffers.
    """
    return function if numba.config.DISABLE_JIT else cast(Function, COMPILER.kernel(function))


def routine(function: Function) -> Function:
    """A kernel that only other kernels call. It needs no wrapper for Python, so it compiles much sooner."""
    return _for_kernels(function, inline=False)


def step(function: Function) -> Function:
    """A routine that is compiled into its callers, so that naming a step of a hot loop costs no call."""
    return _for_kernels(function, inline=True)


def _for_kernels(function: Function, inline: bool) -> Function:
    if not numba.config.DISABLE_JIT:
        COMPILER.let_kernels_call(function, inline)
    return function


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


def typed_for(function: Function, *arguments: Any) -> Function:
    """Return a kernel for arguments of just these types. It skips finding them out, which can take a millisecond."""
    return cast(Function, COMPILER.typed_for(function, arguments))
