"""The app: how soon a zone that is drawn has its figures, and how soon its pages answer."""

import json
import shutil
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import pandas as pd
import psutil

from benchmarks.calibration import MELUN
from benchmarks.measure import OUT, hyperpool
from benchmarks.results import check, check_least, record
from hyperpool import Project
from hyperpool.api.sketching import Estimator, Town

_ZONE = (2.655, 48.51, 2.71, 48.56)  # the east of Melun, as in `designs_melun`
_SHIFTS = (0.004, 0.003, 0.002, 0.001, 0)  # degrees by which its eastern side is dragged, ending where it began
_T = TypeVar("_T")


class _Took(NamedTuple):
    seconds: float
    cpu_seconds: float  # of this process and its children


def _timed(work: Callable[..., _T], *arguments: object) -> tuple[_T, _Took]:
    def cpu() -> float:
        return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())

    used, start = cpu(), time.perf_counter()
    answer = work(*arguments)
    return answer, _Took(time.perf_counter() - start, cpu() - used)


def _drawn(folder: Path, shift: float = 0) -> Path:
    west, south, east, north = _ZONE
    ring = [(west, south), (east - shift, south), (east - shift, north), (west, north), (west, south)]
    (path := folder / "east.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return path


def _melun(folder: Path) -> Project:
    """Write a project of one zone on demand, with about 200 requests a day."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    settings = {"city": MELUN[0], "trips": MELUN[1], "gtfs": [MELUN[0] / "gtfs.zip"], "date": "2026-03-10"}
    settings |= {"uptake": 0.0065, "draws": 2, "reading.scale": 10, "parameters.currency": "EUR"}
    settings |= {"parameters.service.notice": 600, "designs.east.area": _drawn(folder)}
    (project := Project.new(folder / "project.toml", settings)).save()
    return project


def first_estimate() -> None:
    """Reshape a zone of Melun five times, with its counts and a first estimate each time. Then appraise it."""
    project = _melun(folder := OUT / "first-estimate")
    town, took = _timed(Town.of, project)
    record("reading the town", **took._asdict())
    record("its stops and lines", **_timed(town.transit)[1]._asdict())
    counts, estimates = [], []
    with closing(Estimator()) as estimator:
        record("an estimate from a cold start", **_timed(estimator.estimate, project, "east")[1]._asdict())
        for shift in _SHIFTS:
            counts.append(_timed(town.inside, _drawn(folder, 2 * shift))[1])
            found, took = _timed(estimator.estimate, project, "east")
            estimates.append(took)
    for row, times in (("the counts in a zone", counts), ("an estimate", estimates)):
        record(row, **_Took(*map(median, zip(*times, strict=True)))._asdict(), most_seconds=max(times).seconds)
    record("an estimate", requests=found.requests, riders=found.riders, vans=found.vans, cost=found.cost_per_year)
    done = hyperpool("appraise", project.path, "--out", folder / "brief", folder=folder / "brief")
    [row] = pd.read_csv(folder / "brief" / "designs.csv").itertuples()
    figures = {"requests": row.asking, "riders": row.riders, "vans": row.vehicles, "cost": row.operating_cost_per_year}
    record("its appraisal", seconds=done.seconds, **figures)
    check_least("requests a day", found.requests, 180)
    check("seconds for the counts, at most", max(counts).seconds, 0.3)
    check("seconds for an estimate, in the median", median(took.seconds for took in estimates), 3)
    check("vans more or fewer than the appraisal's", abs(found.vans - row.vehicles), 1)
