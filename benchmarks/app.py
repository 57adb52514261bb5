"""The app: how soon a zone that is drawn has its figures, and how soon its pages answer."""

import inspect
import json
import shutil
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import pandas as pd
import psutil

from benchmarks.calibration import MELUN
from benchmarks.generated import grid_city
from benchmarks.measure import OUT, hyperpool
from benchmarks.results import check, check_least, record
from hyperpool import Project
from hyperpool.api.sketching import Estimator, Town
from hyperpool.app.jobs import Jobs

_ZONE = (2.655, 48.51, 2.71, 48.56)  # the east of Melun, as in `designs_melun`
_SHIFTS = (0.008, 0.006, 0.004, 0.002, 0)  # degrees by which its eastern side is dragged, ending where it began
_PAGES = ("/town", "/designs", "/compare", "/pooling", "/graph")
_LONGEST_FRAME = """
    const frame = () => new Promise(requestAnimationFrame);
    let longest = 0;
    for (const closer of [0, 2, 2]) {
        map.leaflet.setZoom(map.leaflet.getZoom() + closer, {animate: false});
        await new Promise((done) => setTimeout(done, 1000));
        for (const way of [[300, 0], [0, 200], [-300, 0], [0, -200]]) {
            let last = performance.now();
            const end = last + 700;
            map.leaflet.panBy(way, {duration: 0.4});
            while (last < end) {
                await frame();
                longest = Math.max(longest, performance.now() - last);
                last = performance.now();
            }
        }
    }
    return longest / 1000;"""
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
    settings |= {"uptake": 0.0073, "draws": 2, "reading.scale": 10, "parameters.currency": "EUR"}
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
            counts.append(_timed(town.inside, _drawn(folder, shift))[1])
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


def app_speed() -> None:
    """Start the app on Melun, ask for its pages while it appraises, and pan over a city of 90,000 junctions."""
    from tests.app.harness import App, Tab, until
    from tests.browser import browser

    _melun(folder := OUT / "app-melun")
    shutil.rmtree(large := OUT / "app-large", ignore_errors=True)
    city = grid_city(large / "city", 300, 100)
    Project.new(large / "project.toml", {"city": city}).save()
    with contextmanager(inspect.unwrap(browser))() as chromium, ExitStack() as stack:
        tab = Tab(chromium)
        start = time.perf_counter()
        stack.callback((app := App(folder)).stop)
        tab.open(app, "/town").map()
        to_a_map = time.perf_counter() - start
        tab.leave()

        jobs = Jobs(folder, folder / ".benchmark")
        jobs.start("appraise", "Appraisal", ["appraise", "project.toml", "--out", "brief"])
        try:
            until(lambda: any(folder.glob("brief/trials/*/run.json")), 300, "the appraisal's first run")
            answers = [_timed(app.request, page) for page in _PAGES * 4]
            job = jobs.get("appraise")
        finally:
            jobs.kill("appraise")
        if not (job and job.is_active) or any(response.status != 200 for response, _ in answers):
            raise RuntimeError("a page was refused, or the appraisal ended before the pages were timed")

        stack.callback((app := App(large)).stop)
        stall = tab.open(app, "/town").map(_LONGEST_FRAME)
        tab.leave()
    slowest = max(took.seconds for _, took in answers)
    record("from the command to a map of Melun", seconds=to_a_map)
    record("the slowest page, during an appraisal", seconds=slowest)
    record("the longest stall in panning 90,000 junctions", seconds=stall)
    check("seconds from the command to a map", to_a_map, 6)
    check("seconds for a page, during an appraisal", slowest, 1)
    check("seconds of the longest stall", stall, 0.2)
