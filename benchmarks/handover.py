"""Plans that SUMO drives: whether it makes every stop, how late, and what slack keeps the vans on time."""

from pathlib import Path

import hyperpool
from benchmarks.bookings import KELHEIM, KELHEIM_FLAGS
from benchmarks.measure import DATA, OUT, settings
from benchmarks.replay import Replay, program, replay
from benchmarks.results import Unavailable, check, record
from benchmarks.service import melun_by_taxi, serve
from hyperpool.parameters.service import NEEDED_SLACK

_LATE = 300  # seconds
_MOST_LATE = 1  # per cent of the stops
_SLACKS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)


def sumo_replay() -> None:
    """Replay a day of Melun on demand, in which the vans hardly ever rest, and Kelheim's day of bookings."""
    if not (program("sumo") and program("netconvert")):
        raise Unavailable("SUMO is not installed. It is the package eclipse-sumo.")
    OUT.mkdir(parents=True, exist_ok=True)
    _replay_a_city("Melun", DATA / "melun", melun_by_taxi(), 8, *settings("service.notice=600"))
    _replay_a_city(
        "Kelheim", *(KELHEIM / n for n in ("network.xml.gz", "plans.xml.gz", "vehicles.xml")), *KELHEIM_FLAGS
    )


def _replay_a_city(name: str, city: Path, trips: Path, vans: Path | int, *flags: str) -> None:
    """Record the plan without slack, and then plans with more and more, until one keeps time."""
    for slack in (0, *_SLACKS):
        own = settings("search.effort=quick", f"service.slack={slack}")
        folder = serve(f"sumo-{name.lower()}-{slack}", city, trips, vans, *flags, *own).folder
        result = hyperpool.ServiceResult.open(folder)
        driven = replay(result, hyperpool.export(result, to="sumo", out=folder.with_name(f"{folder.name}-export")))
        late = 100 * (driven.lateness > _LATE).mean()
        _judge(f"{name}, slack {slack:g}", driven, late)
        if late < _MOST_LATE:
            break
    least = slack if late < _MOST_LATE else float("nan")
    record(f"{name}, slack 0", least_slack=least)
    check(f"{name}: the least slack that keeps time, against an appraisal's", least, NEEDED_SLACK)


def _judge(row: str, driven: Replay, late: float) -> None:
    record(row, riders=len(driven.riders), riders_who_arrive=driven.arrived, stops=len(driven.stops))
    record(row, km_error_per_cent=100 * driven.km_error, median_seconds_late=driven.lateness.median())
    record(row, over_five_minutes_late_per_cent=late)
    check(f"{row}: stops that were not made as planned", driven.missed_stops, 0)
    check(f"{row}: riders who do not arrive", len(driven.riders) - driven.arrived, 0)
    check(f"{row}: error in the km, per cent", 100 * driven.km_error, 1)
    check(f"{row}: seconds by which a rider's walks are off", driven.longest_walk_error, 60)
    check(f"{row}: teleports", driven.teleports, 0)
