"""Progress on the terminal: a bar for the job and for each phase under way, and a line for each that took long."""

from typing import TYPE_CHECKING, Any, Self

from rich.console import Console
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from hyperpool.app.journal import Journal
from hyperpool.progress import Progress

if TYPE_CHECKING:
    from hyperpool.requests import Request

_ALMOST = 0.999  # a bar that is full stops its clock


class Display(Progress):
    def __init__(self, lists_phases: bool = True, informs: bool = True) -> None:
        """Notes are always printed. The lines of finished phases, and plain information, may be left out."""
        self._lists_phases = lists_phases
        self._informs = informs
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        columns = (TextColumn("{task.description:<28}", markup=False), BarColumn(), TaskProgressColumn())
        self._bars = Bars(
            *columns, TimeElapsedColumn(), console=self._console, transient=True, disable=not self._console.is_terminal
        )
        self._overall = self._bars.add_task("in all", total=1, visible=False)
        self._phases: list[tuple[str, TaskID]] = []  # those under way, the innermost last
        self._job = Journal.current or Progress()  # the app hears of a command that it started

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bars.stop()

    def begin(self, phase: str) -> None:
        self._job.begin(phase)
        label = "  " * len(self._phases) + phase
        self._phases.append((label, self._bars.add_task(label, total=None)))

    def advance(self, share: float) -> None:
        self._bars.update(self._phases[-1][1], total=1, completed=min(share, _ALMOST))

    def end(self, seconds: float) -> None:
        self._job.end(seconds)
        label, task = self._phases.pop()
        self._bars.remove_task(task)
        if self._lists_phases and seconds >= 0.1:
            self._console.print(f"{label:<28}{seconds:7.1f} s", style="dim")

    def advance_overall(self, share: float) -> None:
        self._job.advance_overall(share)
        self._bars.update(self._overall, completed=min(share, _ALMOST), visible=share < 1)

    def note(self, message: str) -> None:
        self._job.note(message)
        self._console.print(message, style="yellow")

    def inform(self, message: str) -> None:
        self._job.inform(message)
        if self._informs:
            self._console.print(message)

    def should_cancel(self) -> bool:
        return self._job.should_cancel()


def solve_on_display(request: "Request") -> Any:
    """Return the request's result, and show its progress meanwhile."""
    from hyperpool.kinds.registry import solve

    with Display() as display:
        return solve(request, display)
