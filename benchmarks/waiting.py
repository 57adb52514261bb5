"""What users wait for around the search, as ratios to the latest release in the same run."""

import statistics
import tempfile

import pandas as pd

from benchmarks.measure import DATA, OUT, check, hyperpool
from benchmarks.quality import RELEASE, released_path

CITY = DATA / "manhattan"


def _ratio(what: str, new: float, old: float, most: float) -> None:
    print(f"  {new:.1f} s, and {old:.1f} s at {RELEASE}")
    check(what, new / old, most)


def _cold(*arguments: object) -> list[float]:
    """Return the seconds of this commit and of the release, with no kernel compiled."""
    seconds = []
    for variables in ({}, {"PYTHONPATH": released_path()}):
        with tempfile.TemporaryDirectory() as empty:
            seconds.append(hyperpool(*arguments, NUMBA_CACHE_DIR=empty, **variables).seconds)
    return seconds


def first_run() -> None:
    print("\nthe first run up to shuttles", flush=True)
    flags = ["--engine", "memory", "--out", OUT / "first", "--set", "search.up_to=shuttle"]
    new, old = _cold("pool", CITY, CITY / "trips_300.csv", *flags)
    _ratio("time over the release's", new, old, 1.25)


def one_trip() -> None:
    print("\none trip, the median of seven runs", flush=True)
    pd.read_csv(CITY / "trips_300.csv")[:1].to_csv(OUT / "one.csv", index=False)
    command = ["pool", CITY, OUT / "one.csv", "--engine", "memory", "--out", OUT / "one"]
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(OUT / "bytecode")}
    turns = [
        [hyperpool(*command, **bytecode, **variables).seconds for variables in ({}, {"PYTHONPATH": released_path()})]
        for _ in range(8)
    ]
    new, old = (statistics.median(own) for own in zip(*turns[1:], strict=True))
    _ratio("time over the release's", new, old, 1.1)
