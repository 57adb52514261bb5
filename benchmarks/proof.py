"""The true bounds of `search.prove`, and what they cost."""

from benchmarks.measure import Measurement, pool
from benchmarks.results import check, check_least, record

_TRIPS = {
    "600 in Manhattan": ("manhattan", "trips_600.csv"),
    "1,000 in Manhattan": ("manhattan", "trips_1000.csv"),
    "1,694 in Amsterdam": ("amsterdam", "trips_hour.csv"),
    "2,000 in Manhattan": ("manhattan", "trips_2000.csv"),
}


def _proved(row: str, level: str) -> tuple[Measurement, float]:
    """Record the proof of each level up to this one. Return the run, and this level's bound in hours."""
    done = pool("proved", *_TRIPS[row], "neo4j", "search.prove=true", f"search.up_to={level}")
    for proved in done.run["proofs"]:
        gap = done.run["gaps"][proved]
        figures = {"vehicle_hours": done.hours(proved), "bound": gap["bound"] // 36 / 100}
        costs = done.costs if proved == level else {}
        record(f"{row}, {proved.replace('_', '-')}", **figures, proved_gap_per_cent=100 * gap["gap"], **costs)
    return done, done.run["proofs"].get(level, {"bound": 0})["bound"] / 3600


def proof() -> None:
    """Prove the door-to-door level."""
    for row, hours, seconds in (
        ("600 in Manhattan", 39.05, 30),
        ("1,694 in Amsterdam", 165.4, 120),
        ("2,000 in Manhattan", 101.5, 360),
    ):
        done, bound = _proved(row, "door_to_door")
        check_least(f"{row}: the bound, in hours", bound, hours)
        check(f"{row}: seconds", done.seconds, seconds)
        check(f"{row}: gigabytes", done.gigabytes, 2)


def proof_of_all_levels() -> None:
    """Prove the later levels, as far as they are within reach."""
    for row, level in (("1,000 in Manhattan", "hyper"), ("2,000 in Manhattan", "stop_to_stop")):
        done, _ = _proved(row, level)
        check(f"{row}: levels without a proof", len(done.run["gaps"]) - 1 - len(done.run["proofs"]), 0)
