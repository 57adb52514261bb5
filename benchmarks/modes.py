"""A service against today's modes, on Melun's day."""

import shutil
import subprocess
import sys
import time

import pandas as pd

from benchmarks.measure import DATA, OUT, audit, hyperpool, settings
from benchmarks.results import check, check_least, record
from benchmarks.service import record_service, serve, totals_of

MELUN = DATA / "melun"
_INPUTS = MELUN, MELUN / "trips_day.csv", MELUN / "vans_10.csv"


def modes() -> None:
    """Check the riders of a service, and that one run to cut driving does cut it."""
    done = serve("modes", *_INPUTS, "--set", "service.notice=600")
    record_service("Melun's day, on demand", done)
    check_least("riders", totals_of(done)["riders"], 1500)
    check("seconds", done.seconds, 45)
    for per_trip, most in ((2, 0), (8, -100)):
        done = serve(
            "driving", *_INPUTS, "--set", "service.objective=driving", "--set", f"modes.car.per_trip={per_trip}"
        )
        check(f"net km, where a car costs {per_trip} a trip", totals_of(done)["net_km"], most)


def fleets_and_fares() -> None:
    """Kill a sweep once two of its runs are written, and resume it. The time is that of both commands."""
    shutil.rmtree(folder := OUT / "fleets-and-fares", ignore_errors=True)
    words = ["sweep", *_INPUTS[:2], "--vary", "vehicles=5,10,20,40", "--vary", "service.base_fare=0,2,4"]
    words += ["--set", "service.notice=600", "--out", folder]
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", "hyperpool", *map(str, words)], stderr=subprocess.DEVNULL) as first:
        while len(list(folder.glob("*/run.json"))) < 2 and first.poll() is None:
            time.sleep(0.2)
        first.kill()
    kept = {path: path.read_bytes() for path in folder.glob("*/run.json")}
    hyperpool(*words)
    seconds = time.perf_counter() - began
    record("12 fleets and fares in Melun, killed once and resumed", seconds=seconds)
    check("seconds", seconds, 300)
    check_least("runs that were left after the kill", len(list(folder.glob("*/run.json"))) - len(kept), 1)
    check("finished runs that were done again", sum(path.read_bytes() != old for path, old in kept.items()), 0)
    summary = pd.read_csv(folder / "summary.csv")
    print(summary[["vehicles", "service.base_fare", "riders", "riders_from_car", "public_cost", "net_km"]])
    audit(folder)


def feeders() -> None:
    """Time a service with a hub beside the same without, each twice in turn. The hub must be used."""
    timetable = "--gtfs", str(MELUN / "gtfs.zip"), "--date", "2026-03-10"
    hyperpool("calibrate", *_INPUTS[:2], *timetable, "--uptake", 0.01, "--out", fit := OUT / "feeders-fit")
    flags = (*timetable, "--config", str(fit / "config.toml"), "--scale", "10")
    flags += settings("service.fare_per_km=3", "service.feeder_fare=0")  # so that a hub is worth the change
    for row, notice in (("on demand", "600"), ("booked ahead", "none")):
        seconds = dict.fromkeys(("none", "Melun"), 0.0)
        for hubs in [*seconds] * 2:
            keys = settings(f"service.notice={notice}", f"service.hubs={hubs}")
            done = serve("feeders", *_INPUTS[:2], 9, *flags, *keys)
            seconds[hubs] += done.seconds / 2
        totals = totals_of(done)
        record(
            f"Melun at a scale of 10, {row}",
            riders=totals["riders"],
            feeder_riders=totals["feeder_riders"],
            seconds=seconds["Melun"],
            seconds_without_the_hub=seconds["none"],
        )
        check_least(f"riders by the hub, {row}", totals["feeder_riders"], 10)
        check(f"time over that without the hub, {row}", seconds["Melun"] / seconds["none"], 1.5)
