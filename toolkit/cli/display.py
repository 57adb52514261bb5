"""Progress on the terminal: a bar for the current phase, and a line for each long one that has ended."""

from typing import Self

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

from hyperpool.progress import Progress


class Display(Progress):
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        columns = (TextColumn("{task.description:<28}", markup=False), BarColumn(), TaskProgressColumn())
        self._bars = Bars(
            *columns, TimeElapsedColumn(), console=self._console, transient=True, disable=not self._console.is_terminal
        )

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._console.is_terminal:
            self._bars.stop()

    def begin(self, phase: str) -> None:
        self._phase, self._task = phase, self._bars.add_task(phase, total=None)

    def advance(self, share: float) -> None:
        self._bars.update(self._task, total=1, completed=min(share, 0.999))

    def end(self, seconds: float) -> None:
        self._bars.remove_task(self._task)
        if seconds >= 0.1:
            self._console.print(f"{self._phase:<28}{seconds:7.1f} s", style="dim")

    def note(self, message: str) -> None:
        self._console.print(message, style="yellow")

    def inform(self, message: str) -> None:
        self._console.print(message)
