"""Storing large poolings in a server that has a small heap."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from benchmarks import releases
from benchmarks.measure import DATA, OUT, hyperpool, settings
from benchmarks.results import check, record
from hyperpool import Result

CITY = DATA / "manhattan"
_HOME = OUT / "storing-home"
_BEFORE = "1.3.0"
_COUNTS = """
MATCH (node:Hyperpool {run: $run})
RETURN count(CASE WHEN node:Trip THEN 1 END) AS trips, sum(COUNT { (node)-[:SHARES]->() }) AS edges
"""
_MOMENTS = ("time", "departure", "arrival", "pickup_time", "dropoff_time")


def store_hour() -> None:
    """Store 7,658 trips at a heap of 300 MB."""
    _store(_hour(), "300m")


def store_day() -> None:
    """Store 61,264 trips at a heap of 1 GB, and with the release that needed 4 GB."""
    now, before = _store(_day(), "1g"), _store(_day(), "4g", _BEFORE)
    check(f"time at 1 GB over that of {_BEFORE} at 4 GB", now / before, 1)


def new_properties() -> None:
    """Pool 2,000 trips through Neo4j, beside the release whose graph had no savings, paths or reduced costs."""
    seconds = {}
    for trips, keys in (("trips_600.csv", settings("search.effort=quick")), ("trips_2000.csv", ())):  # Java warms up
        for place, release in enumerate((_BEFORE, releases.THIS)):
            variables, name = releases.compiled(release), f"properties-{place}"
            hyperpool("load", name, CITY, "--replace", "--drop-runs", variables=variables)
            done = hyperpool("pool", name, CITY / trips, "--out", OUT / name, *keys, variables=variables)
            done.print_phases()
            seconds[release] = done.seconds
    record("2,000 trips through Neo4j", seconds=seconds[releases.THIS], its_seconds=seconds[_BEFORE])
    check(f"time over that of {_BEFORE}", seconds[releases.THIS] / seconds[_BEFORE], 1)


def _store(folder: Path, heap: str, release: str = releases.THIS) -> float:
    """Store a folder in a new server, check that all of it is there, and return the seconds that storing took."""
    variables = releases.environment(release) | {"HYPERPOOL_HOME": str(_HOME), "HYPERPOOL_HEAP": heap, "NEO4J_URI": ""}
    pooled = Result.open(folder)
    trips, edges = len(pooled.trips), len(pooled.shares)
    del pooled
    hyperpool("db", "stop", variables=variables)
    shutil.rmtree(_HOME, ignore_errors=True)
    try:
        hyperpool("load", "manhattan", CITY, variables=variables)
        print(f"\n{(row := f'{trips:,} trips at a heap of {heap}, {release}')}", flush=True)
        done = hyperpool("store", folder, variables=variables)
        done.print_phases()
        print(f"  {done.seconds:.1f} s ({done.stolen:.0%} stolen), {edges:,} edges", flush=True)
        query = [sys.executable, "-m", "hyperpool", "query", _COUNTS, "--format", "json"]
        [found] = json.loads(subprocess.check_output(query, env=os.environ | variables))
    finally:
        hyperpool("db", "stop", variables=variables)
        shutil.rmtree(_HOME, ignore_errors=True)
    record(row, edges=edges, **done.costs)
    check(f"{row}: trips and edges that are amiss", abs(found["trips"] - trips) + abs(found["edges"] - edges), 0)
    return done.seconds


@cache
def _hour() -> Path:
    """Return the folder of the New Year's hour, pooled quickly."""
    shutil.rmtree(folder := OUT / "storing-hour", ignore_errors=True)
    options = "--window", 30, "--set", "search.effort=quick", "--engine", "memory", "--out", folder
    hyperpool("pool", CITY, CITY / "trips_newyear.csv", *options)
    return folder


@cache
def _day() -> Path:
    """Return a folder that holds the pooled hour eight times over. Its totals stay the hour's, for none is read."""
    hour = Result.open(_hour())
    trips, rides = len(hour.trips), int(hour.candidates["ride"].max()) + 1

    def moved(table: pd.DataFrame, hours: int) -> pd.DataFrame:
        changes = {column: table[column] + 3600 * hours for column in _MOMENTS if column in table}
        changes |= {column: table[column] + rides * hours for column in ("ride", "part") if column in table}
        changes |= {column: f"{hours}-" + table[column] for column in ("id", "trip") if column in table}
        for end in ("source", "target") if "hyper" in table else ():
            changes[end] = (table[end] + trips * hours).mask(table["hyper"], table[end] + rides * hours)
        return table.assign(**changes)

    names = "trips", "rides", "stops", "travellers", "candidates", "candidate_travellers", "bundles", "shares"
    day = {name: pd.concat([moved(getattr(hour, name), n) for n in range(8)], ignore_index=True) for name in names}
    shutil.rmtree(folder := OUT / "storing-day", ignore_errors=True)
    replace(hour, **day).save(folder)
    return folder
