"""Compiling the hot loops, and running them on several threads."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import TIMEOUT_MAX, Event, Timer
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hyperpool.context import check_cancelled
from hyperpool.kernels.support import chosen

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")

THREADS: ContextVar[int] = ContextVar("threads", default=numba.config.NUMBA_NUM_THREADS)
COMPILER = chosen()
POLL = 0.05  # seconds between two looks at whether the job is cancelled, while other threads or processes work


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


class StopSignal(Event):
    """An event that kernels can see too, as `flag[0]`."""

    def __init__(self) -> None:
        super().__init__()
        self.flag = np.zeros(1, bool)

    def set(self) -> None:
        self.flag[0] = True
        super().set()

    @contextmanager
    def at_deadline(self, seconds: float) -> Iterator[None]:
        """Set the signal if the block lasts longer than that."""
        timer = Timer(min(seconds, TIMEOUT_MAX), self.set)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def in_parallel(
    work: Callable[[Item], Answer], items: Iterable[Item], stop: Event | None = None
) -> Generator[Answer, None, None]:
    """Yield `work(item)` in the items' order, computing only a few ahead. This may raise `Cancelled`.

    No thread outlives the iteration, so work that can take over a second must watch `stop`, which is set once no more
    answers are wanted. Such work always gets a thread, which leaves this one free to notice a cancel or Ctrl-C.
    """
    threads = THREADS.get()
    if stop is None and (threads == 1 or (isinstance(items, list) and len(items) == 1)):
        for item in items:
            check_cancelled()
            yield work(item)
        return
    pending: deque[Future[Answer]] = deque()
    executor = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(executor.submit(copy_context().run, work, item))
            if len(pending) > 2 * threads:
                yield _awaited(pending.popleft())
        while pending:
            yield _awaited(pending.popleft())
    finally:
        if stop:
            stop.set()
        executor.shutdown(cancel_futures=True)


def _awaited(future: Future[Answer]) -> Answer:
    check_cancelled()
    while not (future.done() or wait([future], POLL).done):
        check_cancelled()
    return future.result()


def batches(count: int, size: int) -> list[slice]:
    """Cut `range(count)` into slices of at most `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def typed_for(function: Function, *arguments: Any) -> Function:
    """Return a kernel for arguments of just these types. It skips finding them out, which can take a millisecond."""
    return cast(Function, COMPILER.typed_for(function, arguments))
