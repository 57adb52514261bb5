"""What users wait for around the search, as ratios to the latest release in the same run."""

import statistics
import tempfile

import pandas as pd

from benchmarks.measure import DATA, OUT, Measured, check, hyperpool, pool
from benchmarks.quality import RELEASE, _release

CITY = DATA / "manhattan"


def _ratio(what: str, new: float, old: float, most: float) -> None:
    print(f"  {new:.1f} s, and {old:.1f} s at {RELEASE}")
    check(what, new / old, most)


def _cold(*arguments: object) -> list[float]:
    """Return the seconds of this commit and of the release, with no kernel compiled."""
    seconds = []
    for variables in ({}, {"PYTHONPATH": _release()}):
        with tempfile.TemporaryDirectory() as empty:
            seconds.append(hyperpool(*arguments, NUMBA_CACHE_DIR=empty, **variables).seconds)
    return seconds


def first_run() -> None:
    print("\nthe first run up to shuttles", flush=True)
    flags = ["--engine", "memory", "--out", OUT / "first", "--set", "search.up_to=shuttle"]
    new, old = _cold("pool", CITY, CITY / "trips_300.csv", *flags)
    _ratio("time over the release's", new, old, 0.5)


def one_trip() -> None:
    print("\none trip, the median of seven runs", flush=True)
    pd.read_csv(CITY / "trips_300.csv")[:1].to_csv(OUT / "one.csv", index=False)
    command = ["pool", CITY, OUT / "one.csv", "--engine", "memory", "--out", OUT / "one"]
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(OUT / "bytecode")}
    turns = [
        [hyperpool(*command, **bytecode, **variables).seconds for variables in ({}, {"PYTHONPATH": _release()})]
        for _ in range(8)
    ]
    new, old = (statistics.median(own) for own in zip(*turns[1:], strict=True))
    _ratio("time over the release's", new, old, 0.6)


def through_neo4j() -> None:
    """The release goes first, on a server that the demo has warmed. A replaced run is gone before the next starts."""

    def again(folder: str, **variables: str) -> Measured:
        hyperpool("list")
        return hyperpool("pool", "benchmark-manhattan", CITY / "trips_2000.csv", "--out", OUT / folder, **variables)

    hyperpool("load", "benchmark-manhattan", CITY, "--replace", "--drop-runs")
    for name in ("released-neo4j", "manhattan-neo4j"):  # no run of these names is left to replace
        hyperpool("pool", "benchmark-manhattan", CITY / "trips_300.csv", "--out", OUT / name)
        hyperpool("drop", name)
    old = again("released-neo4j", PYTHONPATH=_release())
    new = pool("manhattan", "manhattan", "trips_2000.csv", "neo4j")
    _ratio("time over the release's", new.seconds, old.seconds, 0.7)
    replacing = again("manhattan-neo4j")
    print(f"  replacing it: {replacing.seconds:.1f} s")
    print(
        "  storing the rides: "
        + ", then ".join(f"{run.phases['storing the rides'] / 10} s" for run in (new, replacing))
    )
    check("seconds that replacing adds", replacing.seconds - new.seconds, 2)
