"""Whether this checkout still writes the tables of a release, in no more time. It uses only the commands."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.calibration import MELUN
from benchmarks.measure import OUT, hyperpool, settings
from benchmarks.releases import LATEST, THIS, environment
from benchmarks.results import check, check_least, record
from benchmarks.service import MANHATTAN, VANS

# The shortest turn counts, which leaves out the compiling of the first and most of the noise.
_TURNS = {"pool": 3, "service": 3}


def unchanged() -> None:
    """Run each kind of job with the latest release and with this checkout, in turn."""
    shutil.rmtree(folder := OUT / "unchanged", ignore_errors=True)
    manhattan = MANHATTAN, MANHATTAN / "trips_600.csv"
    quick = settings("search.effort=quick")
    jobs: dict[str, tuple[object, ...]] = {
        "a pooling up to shuttles": ("pool", *manhattan, *settings("search.up_to=shuttle")),
        "a service booked ahead": ("service", *manhattan, "--vehicles", VANS[600], *quick),
        "a service on demand": ("service", *MELUN, "--vehicles", 10, *quick, *settings("service.notice=600")),
    }
    for number, (job, words) in enumerate(jobs.items()):
        _compare(job, (*words, "--engine", "memory"), folder / str(number))


def _compare(job: str, words: tuple[object, ...], folder: Path) -> None:
    print(f"\n{job}", flush=True)
    outs = {LATEST: folder / "release", THIS: folder / "checkout"}
    seconds: dict[str, list[float]] = {release: [] for release in outs}
    for _ in range(_TURNS[str(words[0])]):
        for release, out in outs.items():
            shutil.rmtree(out, ignore_errors=True)
            seconds[release].append(hyperpool(*words, "--out", out, variables=environment(release)).seconds)
    old = _tables(outs[LATEST])
    new = _tables(outs[THIS])
    differing = sorted(name for name in {*old, *new} if old.get(name) != new.get(name))
    for name in differing:
        print(f"  differs: {outs[THIS] / name}")
    ratio = min(seconds[THIS]) / min(seconds[LATEST])
    row = f"{job}, against {LATEST}"
    record(row, tables=len(old), tables_that_differ=len(differing))
    record(row, seconds=min(seconds[THIS]), its_seconds=min(seconds[LATEST]), time_ratio=ratio)
    check_least(f"{job}: tables compared", len(old), 1)
    check(f"{job}: tables that differ", len(differing), 0)
    check(f"{job}: time over that of {LATEST}", ratio, 1)


def _tables(folder: Path) -> dict[Path, str]:
    """Return every CSV file in the folder and below it, by its relative path."""
    tables = {path: pd.read_csv(path, dtype=str, keep_default_na=False) for path in folder.rglob("*.csv")}
    return {path.relative_to(folder): table.to_csv(index=False) for path, table in tables.items()}
