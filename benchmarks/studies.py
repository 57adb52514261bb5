"""Studies and windows on Dask."""

import shutil

import pandas as pd

from benchmarks.measure import DATA, OUT, check, earlier, hyperpool, pool
from benchmarks.scale import worst_ratio

CITY = DATA / "manhattan"
GRID = ("--vary", "fares.hyper_discount=0.7,0.75,0.8", "--vary", "behaviour.delay=1.2,1.4,1.6,1.8")


def study() -> None:
    seconds, inputs = [], (CITY, CITY / "trips_600.csv", "--set", "search.effort=quick", *GRID)
    for workers in (1, 2):
        shutil.rmtree(folder := OUT / f"study-{workers}", ignore_errors=True)
        seconds.append(
            hyperpool("sweep", *inputs, "--workers", workers, "--out", folder, NUMBA_NUM_THREADS="1").seconds
        )
    print(f"\nstudy\n  {seconds[0]:.0f} s and {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.2f} times as fast")
    check("two workers' time over one's", seconds[1] / seconds[0], 1 / 1.7)


def windows() -> None:
    cut = pool("windows", "manhattan", "trips_2000.csv", "memory", flags=("--window", "15"))
    uncut = earlier("manhattan", "manhattan", "trips_2000.csv", "memory")
    check("hours over the uncut run's, at the worst level", worst_ratio(cut, uncut), 1.02)
    check("time over the uncut run's", cut.seconds / uncut.seconds, 1.5)


def day() -> None:
    """The first hour of a new year, eight times over."""
    hour, trips = pd.read_csv(CITY / "trips_newyear.csv"), OUT / "day.csv"
    hours = pd.concat([hour.assign(time=hour["time"] + 3600 * number) for number in range(8)])
    hours.assign(id=range(len(hours))).to_csv(trips, index=False)
    done = pool("day", "manhattan", trips, "memory", "search.effort=quick", flags=("--window", "30"))
    check("seconds", done.seconds, 900)
    check("gigabytes of the largest process, workers included", done.gigabytes, 3)
