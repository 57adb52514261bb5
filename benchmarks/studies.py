"""Studies and windows on Dask."""

import shutil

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


def day() -> None:
    trips = OUT / "day.csv"
    hyperpool("demand", CITY, "--trips", 20_000, "--minutes", 1440, "--out", trips, "--replace")
    done = pool("day", "manhattan", trips, "neo4j", "search.effort=quick", flags=("--window", "60"))
    check("seconds", done.seconds, 1200)
    check("gigabytes of the largest process, workers included", done.gigabytes, 3)
