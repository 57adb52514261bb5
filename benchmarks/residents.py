"""Trips from residents: beside a town's own trips, and a million of them."""

import numpy as np
import pandas as pd

from benchmarks.generated import grid_city
from benchmarks.measure import OUT, hyperpool, settings
from benchmarks.modes import MELUN
from benchmarks.results import check, check_least, record
from benchmarks.service import serve, totals_of

_SAMPLES = 3
_LIKE_MELUNS_OWN = ("--min-distance", "1000", "--from", "06:00", "--to", "20:00")


def residents_melun() -> None:
    """Serve 1,000 requests with 8 vans, from Melun's own trips and from those made of its grid, in a few samples.

    They ask ten minutes ahead. Booked the day before, all of them would ride, and the riders would tell nothing.
    """
    made = OUT / "residents-melun.csv"
    means = {}
    for row in ("Melun's own trips", "made from its grid"):
        runs = []
        for seed in range(_SAMPLES):
            trips = MELUN / "trips_day.csv"
            flags = ("--sample", "1000", *settings("choice.model=all", "service.notice=600", f"seed={seed}"))
            if row == "made from its grid":
                grid = ("--residents", MELUN / "grid.csv", "--share", 0.1)
                hyperpool("demand", MELUN, *grid, "--seed", seed, "--out", made, "--replace")
                trips = made
                flags += _LIKE_MELUNS_OWN
            runs.append(totals_of(serve("residents", MELUN, trips, 8, *flags))[["riders", "vehicle_km"]])
        means[row] = pd.DataFrame(runs).astype(float).mean()
        record(f"{row}, in the mean of {_SAMPLES} samples", **means[row].to_dict())
    own, generated = means.values()
    gaps = 100 * (generated / own - 1).abs()
    check("gap in riders, in percent", gaps["riders"], 3)
    check("gap in the vans' km, in percent", gaps["vehicle_km"], 8)


def residents_big_city() -> None:
    """Make nearly a million trips, which is the most that a file may hold, between 100,000 junctions."""
    city = grid_city(OUT / "residents-big-city", side=317, trips=10)
    nodes = pd.read_csv(city / "nodes.csv")
    places = nodes[["lon", "lat"]]
    from_the_centre = (((places - places.mean()) / places.std()) ** 2).sum(axis=1)
    homes = np.exp(-from_the_centre / 4)
    jobs = np.exp(-from_the_centre)
    grid = places.assign(population=320_000 * homes / homes.sum(), jobs=150_000 * jobs / jobs.sum())
    grid.to_csv(city / "grid.csv", index=False)
    done = hyperpool("demand", city, "--residents", city / "grid.csv", "--out", city / "day.csv", "--replace")
    done.print_phases()
    trips = len(pd.read_csv(city / "day.csv", usecols=["id"]))
    record(f"{len(nodes):,} junctions", trips=trips, **done.costs)
    check_least("trips", trips, 970_000)
    check("seconds", done.seconds, 90)
    check("gigabytes", done.gigabytes, 2)
