"""What a newcomer waits for: the demo in a fresh clone, with nothing installed, downloaded or compiled."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.releases import COMMITS
from benchmarks.results import ROOT, check, record

_BEFORE = "1.3.0"
_OWN = ("NEO4J_", "HYPERPOOL_", "NUMBA_", "VIRTUAL_ENV", "PYTHONPATH", "PYTHONPYCACHEPREFIX", "PIP_COMPILE")


def fresh_clone() -> None:
    """Run `python dev.py demo` at the last commit and at a release, one after the other."""
    print("\nthe demo in a fresh clone", flush=True)
    before, before_installing = _demo_at(COMMITS[_BEFORE])
    seconds, installing = _demo_at("HEAD")
    row = f"`python dev.py demo`, against {_BEFORE}"
    record(row, seconds=seconds, installing_seconds=installing, its_seconds=before)
    record(row, its_installing_seconds=before_installing, time_ratio=seconds / before)
    check(f"time over that of {_BEFORE}", seconds / before, 0.7)


def _demo_at(commit: str) -> tuple[float, float]:
    """Return the seconds of the whole command, and those until it had installed. pip keeps the user's settings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clone = folder / "clone"
        subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        variables = {key: value for key, value in os.environ.items() if not key.startswith(_OWN)}
        variables |= {"HYPERPOOL_HOME": str(folder / "home"), "XDG_CACHE_HOME": str(folder / "cache")}
        variables |= {"PIP_CACHE_DIR": str(folder / "pip"), "NUMBA_CACHE_DIR": str(folder / "kernels")}
        began = time.time()
        try:
            subprocess.run([sys.executable, "dev.py", "demo"], cwd=clone, env=variables, check=True)
            seconds = time.time() - began
        finally:
            subprocess.run([sys.executable, "-m", "hyperpool", "db", "stop"], env=variables, check=False)
        return seconds, (clone / ".venv" / "installed.txt").stat().st_mtime - began
