"""A first run's compiling: only the kernels that it needs, on every core, while the server starts.

Numba compiles one function at a time in a process, so the other cores get processes of their own.
"""

import gc
import hashlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numba

from hyperpool.kernels import cache, signatures
from hyperpool.kernels.compiled import THREADS
from hyperpool.kernels.fingerprint import VERSIONS
from hyperpool.progress import Watch

_MOST_HELPERS = 5  # more would only wait for the largest kernel
_SOURCES = ("kernels", "matching", "roads", "search")


class _Compiling:
    def __init__(self, wanted: Sequence[str], watch: Watch) -> None:
        self._names = [name for name in signatures.listed() if name.startswith(tuple(wanted))]
        self._watch, self.missing = watch, list[str]()
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._stamp = _stamp(self._names)

    def start(self) -> None:
        if numba.config.DISABLE_JIT or self._stamp.exists():
            return
        self.missing = [name for name in self._names if not _files(name).holds(signatures.arguments_of(name))]
        if not self.missing:
            return self._mark()
        helpers = min(THREADS.get() - 1, len(self.missing) - 1, _MOST_HELPERS) if cache.is_writable() else 0
        for _ in range(helpers):
            with suppress(OSError):
                self._helpers.append(_helper(self.missing))
        kept = "Later runs start at once." if cache.is_writable() else f"{cache.folder()} cannot be written to keep it."
        self._watch.progress.inform(f"A first run compiles its search for this computer. {kept}")

    def finish(self) -> None:
        """Join in, and return when all is compiled. That time does not count towards a time limit."""
        if not self.missing:
            return
        with self._watch.off_the_clock(), self._watch.phase("compiling (first run only)") as advance:
            for wait in (False, True):  # first those that nobody has taken
                for name in self.missing:
                    _files(name).prepare(signatures.arguments_of(name), wait)
                    done = sum(_files(other).holds(signatures.arguments_of(other)) for other in self.missing)
                    advance(done / len(self.missing))
        self.missing = []
        self.stop()
        self._mark()

    def stop(self) -> None:
        for helper in self._helpers:
            helper.kill()
            helper.wait()

    def _mark(self) -> None:
        with suppress(OSError):
            self._stamp.touch()


@contextmanager
def compiling(wanted: Sequence[str], watch: Watch) -> Iterator[bool]:
    """Have the kernels whose names start with one of `wanted` compiled by the block's end. Yield whether any lacks."""
    work = _Compiling(wanted, watch)
    try:
        work.start()
        yield bool(work.missing)
        work.finish()
    finally:
        work.stop()


def _files(name: str) -> cache.Files:
    files: cache.Files = signatures.named(name)._cache
    return files


def _stamp(names: list[str]) -> Path:
    """Return a file that says that these were there for this source, which spares a later run from looking."""
    package = Path(__file__).parents[1]
    sources = sorted(path for folder in _SOURCES for path in (package / folder).rglob("*.py"))
    state = (names, VERSIONS, platform.node(), [(path, path.stat().st_mtime_ns) for path in sources])
    return cache.folder() / f"{hashlib.sha256(repr(state).encode()).hexdigest()[:32]}.ready"


def _helper(names: list[str]) -> subprocess.Popen[bytes]:
    """Whatever goes wrong in it only leaves its work to this process, which then reports the cause."""
    quiet, variables = subprocess.DEVNULL, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", __name__, *names]
    return subprocess.Popen(command, env=variables, stdin=quiet, stdout=quiet, stderr=quiet)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # the compiler makes many objects
    for kernel in sys.argv[1:]:
        _files(kernel).prepare(signatures.arguments_of(kernel), wait=False)
