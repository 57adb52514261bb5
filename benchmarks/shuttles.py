"""The fifth level. Its added time is that of its own phases, and of making all levels' tables."""

from benchmarks.generated import grid_city
from benchmarks.measure import OUT, Measured, check, pool


def _level(name: str, city: str, trips: str, hours: float | None, seconds: float, *settings: str) -> Measured:
    done = pool(f"shuttles-{name}", city, trips, "memory", "search.up_to=shuttle", *settings)
    check("shuttle hours", done.hours("shuttle"), hours or done.hours("hyper") - 0.01)
    own = [phase for phase in done.run["timings"] if phase.startswith("shuttle") or phase == "tables"]
    check("added seconds", sum(done.run["timings"][phase] for phase in own), seconds)
    return done


def shuttles() -> None:
    _level("300", "manhattan", "trips_300.csv", 9.0, 20)
    _level("2000", "manhattan", "trips_2000.csv", 35.5, 90)
    _level("dwell", "manhattan", "trips_2000.csv", 72, 90, "network.dwell=30", "vehicles.capacity=16")
    _level("amsterdam", "amsterdam", "trips_hour.csv", 67, 90)


def shuttles_new_year() -> None:
    _level("new-year", "manhattan", "trips_newyear.csv", 100, 360)


def shuttles_big_city() -> None:
    city = grid_city(OUT / "big-city", 320, 2000)
    check("gigabytes", _level("big-city", str(city), "trips.csv", None, 180).gigabytes, 3)
