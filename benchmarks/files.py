"""Reading a large file, and working with a large result."""

import time

import numpy as np
import pandas as pd

import hyperpool as package
from benchmarks.measure import DATA, OUT, hyperpool, pool, pool_once
from benchmarks.results import check, record
from hyperpool.store.library import shipped


def month() -> None:
    """Cut ten million rows, made by repeating one real hour at random times, to half an hour."""
    hour = pd.read_csv(DATA / "manhattan" / "raw" / "yellow_2013-01-01_0000.csv", dtype=str).head(10_000)
    path, random = OUT / "month.csv", np.random.default_rng(0)
    rest = hour.iloc[:, 1:].agg(",".join, axis=1).tolist()
    with path.open("w") as file:
        file.write(",".join(hour.columns) + "\n")
        for _ in range(1000):
            times = (np.datetime64("2013-01-01T00:00:00") + random.integers(31 * 86_400, size=len(rest))).astype(str)
            file.writelines(f"{when},{row}\n" for when, row in zip(times.tolist(), rest, strict=True))
    cut = ["--from", "2013-01-15 08:00", "--to", "2013-01-15 08:30", "--set", "search.up_to=private"]
    done = hyperpool(
        "pool", DATA / "manhattan", path, *cut, "--engine", "memory", "--out", OUT / "month", folder=OUT / "month"
    )
    print(f"\nmonth\n  {path.stat().st_size / 1e9:.1f} GB of CSV, {done.run['rows']}, {done.seconds:.0f} s")
    path.unlink()
    record("cutting 10 million rows to half an hour", **done.costs)
    check("gigabytes", done.gigabytes, 1)


def report_and_queries() -> None:
    """Time a stored run's report, and each query of the library."""
    done = pool("manhattan", "manhattan", "trips_2000.csv", "neo4j")  # another benchmark may have dropped its own
    print("\nreport and queries")
    report = hyperpool("report", done.folder)
    record("the report of 2,000 trips", **report.costs)
    check("seconds for the report", report.seconds, 15)
    hyperpool("lines", done.folder, "--date", "2026-03-02", "--timezone", "America/New_York")
    run = done.run["name"]
    ride = package.query("largest_rides", run=run)["ride"][0]
    values = {"ride": ride, "trip": "500", "lon": -73.985, "lat": 40.758, "start": 600, "end": 900, "other": run}
    values["line"] = package.query("lines", run=run)["line"][0]
    seconds = {}
    for name, query in shipped("library").items():
        if query.needs == "service" or name in ("prices", "rides_along"):  # this run has no proof and no street names
            continue
        start = time.perf_counter()
        package.query(name, {key: value for key, value in values.items() if key in query.declared}, run=run)
        seconds[name] = time.perf_counter() - start
    print("  " + ", ".join(f"{name} {taken:.2f}" for name, taken in seconds.items()))
    record("the slowest query of the library", seconds=max(seconds.values()))
    check("seconds for the slowest query, asked for the first time", max(seconds.values()), 1)


def fleet() -> None:
    done = hyperpool("fleet", pool_once("new-year", "manhattan", "trips_newyear.csv", "memory").folder)
    print(f"\nfleet\n  {done.gigabytes:.2f} GB")
    record("the duties of 7,658 trips at four levels", **done.costs)
    check("seconds", done.seconds, 60)
