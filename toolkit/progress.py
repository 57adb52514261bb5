"""How a run tells of its progress and keeps its timings. Nothing is shown unless the caller asks."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[float], None]
_REDRAW = 0.3  # seconds


def part_of(advance: Advance, done: float, parts: float) -> Advance:
    """Return the progress of one of a phase's equal `parts`, after `done` others."""
    return lambda share: advance((done + share) / parts)


class Progress:
    """Hears about a run, and ignores it. Subclass it, or pass `progress=True` for bars."""

    def begin(self, phase: str) -> None:
        """A phase starts."""

    def advance(self, share: float) -> None:
        """The current phase is `share` done, from 0 to 1."""

    def end(self, seconds: float) -> None:
        """The current phase is over."""

    def note(self, message: str) -> None:
        """Something happened that the user should know."""

    def inform(self, message: str) -> None:
        """A plain fact, such as what was read."""


class _Bars(Progress):
    """What `progress=True` shows: a line that rewrites itself, in a terminal and in a notebook alike."""

    def begin(self, phase: str) -> None:
        self._phase, self._began, self._drawn = phase, time.perf_counter(), 0.0

    def advance(self, share: float) -> None:
        if (seconds := time.perf_counter() - self._began) > self._drawn + _REDRAW:
            self._draw(share, seconds, end="")

    def end(self, seconds: float) -> None:
        if seconds > _REDRAW:
            self._draw(1, seconds, end="\n")

    def note(self, message: str) -> None:
        print(f"\r{message:<64}", file=sys.stderr)

    inform = note

    def _draw(self, share: float, seconds: float, end: str) -> None:
        self._drawn, bar = seconds, "█" * int(20 * min(share, 1))
        print(
            f"\r{self._phase:<28}{min(share, 1):4.0%} {bar:<20} {seconds:.0f} s", end=end, file=sys.stderr, flush=True
        )


class Watch:
    """Times the phases of one run, relays them to a `Progress`, and knows when the time limit has passed."""

    def __init__(self, progress: Progress | bool | None = None, time_limit: float | None = None) -> None:
        self.progress: Progress = _Bars() if progress is True else progress or Progress()
        self.timings: dict[str, float] = {}
        self.notes: list[str] = []
        self.cut_short = False
        self.started = time.perf_counter()
        self.deadline = self.started + (time_limit or float("inf"))

    @contextmanager
    def phase(self, name: str) -> Iterator[Advance]:
        start = time.perf_counter()
        self.progress.begin(name)
        yield self.progress.advance
        seconds = time.perf_counter() - start
        self.timings[name] = self.timings.get(name, 0.0) + seconds
        self.progress.end(seconds)

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[None]:
        """Bring the deadline forward for a while, so that later phases get their turn."""
        deadline = self.deadline
        self.deadline = time.perf_counter() + share * self.seconds_left
        try:
            yield
        finally:
            self.deadline = deadline

    def allow(self, time_limit: float | None) -> None:
        """Start the clock of a time limit now."""
        self.deadline = time.perf_counter() + (time_limit or float("inf"))

    def afresh(self, time_limit: float | None) -> "Watch":
        """Return a watch for a second search, which has a whole time limit of its own and adds to these timings."""
        other = Watch(self.progress, time_limit)
        other.timings = self.timings
        return other

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Put the deadline back by the time that the block takes."""
        start = time.perf_counter()
        yield
        self.deadline += time.perf_counter() - start

    def note(self, message: str) -> None:
        self.notes.append(message)
        self.progress.note(message)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def out_of_time(self) -> bool:
        """Say whether to stop, and remember that the time limit shaped the answer."""
        if self.seconds_left > 0:
            return False
        if not self.cut_short:
            self.cut_short = True
            self.note("search.time_limit cut the search short: the answer is the best found in the time.")
        return True
