"""The context that one job carries through every layer: its progress, its notes, its deadline and its cancelling.

A job is a tree of parts. Each takes a share of what remains of the part around it, so code says how large its own
steps are, and never where in the whole job it stands. A phase is a part that has a name, and is shown and timed.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hyperpool.errors import Cancelled
from hyperpool.progress import Advance, Bars, Progress

FINISHING = "The proof was cancelled. The result keeps the best bound that a complete pass gave."
_RUNNING: ContextVar["RunContext | None"] = ContextVar("running", default=None)


def check_cancelled() -> None:
    """Raise `Cancelled` if the job whose part or phase is under way has been cancelled.

    This is for code that is handed no context, such as shortest paths. Outside any part it does nothing.
    """
    if context := _RUNNING.get():
        context.check_cancelled()


class _Whole:
    """What all the contexts of one job share: how far it is, and whether it is cancelled."""

    def __init__(self, progress: Progress) -> None:
        # A listener need not be a subclass of `Progress`, and then it may lack these two.
        self._tell = getattr(progress, "advance_overall", Progress().advance_overall)
        self.should_cancel = getattr(progress, "should_cancel", Progress().should_cancel)
        self.done = 0.0
        self.end_of_part = 1.0

    def reach(self, share: float) -> None:
        if share > self.done:
            self.done = share
            self._tell(share)


class RunContext:
    """Times a job's phases, relays them to a `Progress`, and knows when a search must stop."""

    def __init__(self, progress: Progress | bool | None = None, time_limit: float | None = None) -> None:
        self.progress: Progress = Bars() if progress is True else progress or Progress()
        self.timings: dict[str, float] = {}
        self.notes: list[str] = []
        self.cut_short = False
        self.may_finish_early = False  # see `finish_early`; never so for one of a job's several searches
        self._is_finishing = False
        self._whole = _Whole(self.progress)
        self.start_clock(time_limit)

    @contextmanager
    def part(self, share: float) -> Iterator[Advance]:
        """Count the block as that `share` of what remains of the part around it. Yield a way to say how far it is."""
        whole = self._whole
        start = whole.done
        outer_end = whole.end_of_part
        end = outer_end if share >= 1 else start + share * (outer_end - start)

        def advance(done: float) -> None:
            self.check_cancelled()
            whole.reach(min(start + done * (end - start), end))

        outer_context = _RUNNING.get()
        _RUNNING.set(self)
        whole.end_of_part = end
        try:
            yield advance
            whole.reach(end)
        finally:
            whole.end_of_part = outer_end
            _RUNNING.set(outer_context)

    @contextmanager
    def phase(self, name: str, share: float = 0.0) -> Iterator[Advance]:
        """Show and time the block as a `part`. Beginning it, and each call of what it yields, may raise `Cancelled`."""
        self.check_cancelled()
        start = time.perf_counter()
        self.progress.begin(name)
        try:
            with self.part(share) as advance_part:

                def advance(done: float) -> None:
                    self.progress.advance(done)
                    advance_part(done)

                yield advance
        finally:
            seconds = time.perf_counter() - start
            self.timings[name] = self.timings.get(name, 0.0) + seconds
            self.progress.end(seconds)

    def note(self, message: str) -> None:
        """Tell the user, and keep the message for the result."""
        self.notes.append(message)
        self.progress.note(message)

    def quiet(self) -> "RunContext":
        """Return a context for inner work whose phases and notes are not shown. It is cancelled with this one."""
        other = RunContext()
        other._whole = self._whole
        return other

    def for_another_search(self, time_limit: float | None) -> "RunContext":
        """Return a context that adds to these timings, and has its own deadline, notes and `cut_short`."""
        other = RunContext(self.progress, time_limit)
        other.timings = self.timings
        other._whole = self._whole
        return other

    @property
    def is_cancelled(self) -> bool:
        """For code that must not raise where it stands, such as a solver's callback."""
        return bool(self._whole.should_cancel())

    def check_cancelled(self) -> None:
        """Raise `Cancelled` if the caller has asked for that. Long work calls this at least once a second."""
        if self.is_cancelled:
            raise Cancelled

    def finish_early(self) -> bool:
        """Take a cancel as the end of the search's time, so that what it has is saved. Return whether that may be."""
        if self._is_finishing:
            return False  # a second Ctrl-C means at once
        if self.may_finish_early:
            self._whole.should_cancel = lambda: False
            self._is_finishing = self.cut_short = True
            self.note(FINISHING)
        return self.may_finish_early

    def start_clock(self, time_limit: float | None) -> None:
        """Give the search that starts now the whole of a time limit."""
        self.deadline = time.perf_counter() + (time_limit or float("inf"))

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[None]:
        """Bring the deadline forward for a while, so that later phases get their turn."""
        deadline = self.deadline
        self.deadline = time.perf_counter() + share * self.seconds_left
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Put the deadline back by the time that the block takes."""
        start = time.perf_counter()
        try:
            yield
        finally:
            self.deadline += time.perf_counter() - start

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._is_finishing else max(self.deadline - time.perf_counter(), 0.0)

    def out_of_time(self) -> bool:
        """Say whether to stop, and remember that the time limit shaped the answer. This may raise `Cancelled`."""
        self.check_cancelled()
        if self.seconds_left > 0:
            return False
        if not self.cut_short:
            self.cut_short = True
            self.note("search.time_limit cut the search short: the answer is the best found in the time.")
        return True
