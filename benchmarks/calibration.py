"""Calibration: its errors on the trips held back, its estimates, and its time."""

import pandas as pd

from benchmarks.generated import grid_city, observed_drives
from benchmarks.measure import DATA, OUT, Measurement, hyperpool, settings
from benchmarks.results import check, record
from benchmarks.service import MANHATTAN, serve

MELUN = DATA / "melun", DATA / "melun" / "trips_day.csv"
_BY_A_PROTOTYPE = {"scale": 0.207, "car_passenger": 8.09, "transit": -3.07, "walk": -2.50, "bike": 13.38}


def _calibrated(name: str, *arguments: object) -> Measurement:
    done = hyperpool("calibrate", *arguments, "--out", folder := OUT / f"fit-{name}", folder=folder)
    print(f"\ncalibrate {name}: {done.seconds:.1f} s, {done.gigabytes:.2f} GB\n  " + "\n  ".join(done.run["findings"]))
    return done


def _check_drive_times(row: str, done: Measurement, most_error: float) -> None:
    """Record each model's median error on the trips held back, and check the model that was kept."""
    models = pd.read_csv(done.folder / "drive_times.csv", index_col="model")
    errors = {f"{model}_per_cent".replace(" ", "_"): 100 * error for model, error in models["median_error"].items()}
    record(row, **errors, **done.costs)
    kept = models.query("kept").iloc[0]
    check("median error", kept["median_error"], most_error)
    check("median ratio's distance from 1", abs(kept["median_ratio"] - 1), 0.05)


def taxi_times() -> None:
    """Fit real taxis' drive times, and check the error on the trips held back."""
    done = _calibrated("taxis", MANHATTAN, MANHATTAN / "raw" / "yellow_2013-01-01_0000.csv", "--min-distance", 500)
    _check_drive_times("Manhattan's taxis", done, 0.18)
    check("seconds", done.seconds, 30)


def generated_times() -> None:
    """Fit generated drives, whose random noise alone leaves a median error of 10.1%."""
    city = grid_city(OUT / "big-city", 320, 2000)
    done = _calibrated("big-city", city, observed_drives(city, 100_000, 0.15))
    _check_drive_times("100,000 generated drives on 100,000 junctions", done, 0.11)
    check("seconds", done.seconds, 180)
    check("gigabytes", done.gigabytes, 2)


def mode_choice() -> None:
    """Fit Melun's logit, compare it with a separate prototype's estimates, and run a service with it."""
    done = _calibrated("melun", *MELUN, "--uptake", 0.01, *settings("calibration.by_distance=false"))
    estimates = pd.read_csv(done.folder / "mode_choice.csv", index_col="key")["estimate"].rename(
        lambda key: key.split(".")[-1]
    )
    expected = pd.Series(_BY_A_PROTOTYPE)
    differences = (estimates.reindex(expected.index) / expected - 1).abs()
    check("largest relative difference", differences.max(skipna=False), 0.03)
    check("seconds of the fit", done.seconds, 10)
    record("Melun's 9,842 trips", scale=estimates["scale"], seconds=done.seconds)
    flags = "--config", str(done.folder / "config.toml"), "--scale", "10", *settings("service.notice=600")
    check("seconds of the service", serve("logit", *MELUN, 10, *flags).seconds, 30)


def mode_choice_by_distance() -> None:
    """Fit Melun's plans with their timetable, and check the modes' shares by distance on the persons held back."""
    raw = DATA / "melun" / "raw"
    timetable = "--gtfs", DATA / "melun" / "gtfs.zip", "--date", "2026-03-10"
    done = _calibrated("plans", raw / "network.xml.gz", raw / "population.xml.gz", "--crs", "EPSG:2154", *timetable)
    models = pd.read_csv(done.folder / "mode_models.csv")
    for model in models.itertuples():
        record(model.model, log_likelihood_a_trip=model.log_likelihood, worst_share_in_points=100 * model.worst_share)
    check("worst share in five bands, in points", 100 * models.query("kept")["worst_share"].item(), 6)
