"""The main commands on generated cities, for whoever lacks the real ones. Each result is checked."""

import shutil

from benchmarks.generated import demo_town, grid_city
from benchmarks.measure import OUT, audit, hyperpool, pool, settings
from benchmarks.service import serve


def generated_pooling() -> None:
    city = grid_city(OUT / "grid", 70, 2000)
    for engine in ("memory", "neo4j"):
        pool("grid", str(city), "trips.csv", engine, "search.up_to=shuttle")


def generated_service() -> None:
    city = grid_city(OUT / "grid", 70, 2000)
    for notice in ("none", "0"):
        serve(f"grid-{notice}", city, city / "trips.csv", 150, *settings(f"service.notice={notice}"))


def generated_appraisal() -> None:
    shutil.rmtree(folder := OUT / "appraisal-town", ignore_errors=True)
    town = demo_town(OUT / "town")
    done = hyperpool(
        "appraise",
        town,
        town / "trips.csv",
        "--scale",
        20,
        *settings("service.notice=600"),
        "--out",
        folder,
        folder=folder,
    )
    print(f"\nappraise the demo's town: {done.seconds:.1f} s\n  {done.run['appraisal']['findings'][0]}")
    audit(folder)
