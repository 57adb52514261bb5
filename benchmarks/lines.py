"""Bus lines for real demand."""

from pathlib import Path

from benchmarks.measure import audit, check, earlier, hyperpool


def lines() -> None:
    _design("lines", earlier("manhattan", "manhattan", "trips_2000.csv", "memory").folder, 180)
    seated = earlier(
        "manhattan-seats", "manhattan", "trips_2000.csv", "memory", "network.dwell=30", "vehicles.capacity=16"
    )
    _design("lines with 16 seats, one way", seated.folder, None)
    _design("lines with 16 seats, both ways", seated.folder, 152, "lines.both_ways=true")
    _design("the same with a detour of 1.5", seated.folder, None, "lines.both_ways=true", "lines.max_detour=1.5")


def _design(name: str, folder: Path, least: float | None, *settings: str) -> None:
    options = [word for setting in settings for word in ("--set", setting)]
    done = hyperpool("lines", folder, "--date", "2026-03-02", "--timezone", "America/New_York", *options, folder=folder)
    about = done.run["lines"]
    print(f"\n{name}\n  {about['riders']} riders; within {about['gap']:.2%} over {about['candidates']} candidates")
    print(f"  {about['saving']:.1f} hours saved, before {about['empty_hours']:.1f} of driving back empty")
    if least:
        check(f"{least} hours less the saving", least - about["saving"], 0)
    check("seconds", done.seconds, 60)
    audit(folder)
