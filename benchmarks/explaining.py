"""How long `explain` takes in a process that is running already, as a browser app's is."""

import time

import hyperpool
from benchmarks.measure import pool
from benchmarks.results import check, record


def explaining() -> None:
    """Explain travellers among 2,000, from their result's folder."""
    folder = pool("explained", "manhattan", "trips_2000.csv", "memory", "search.effort=quick").folder
    result = hyperpool.Result.open(folder)
    seats = result.travellers[result.travellers["level"] == result.level()]
    alone, sharing = (seats["trip"][(seats["kind"] == "private") == is_alone][:10] for is_alone in (True, False))
    hyperpool.explain(folder, sharing.iloc[0])  # this loads the modules and the kernels
    for row, questions in (
        ("one who rides alone", list(zip(alone, strict=True))),
        ("one who shares", list(zip(sharing, strict=True))),
        ("two travellers", list(zip(alone, sharing, strict=False))),
    ):
        seconds = []
        for trips in questions:
            start = time.perf_counter()
            hyperpool.explain(folder, *trips)
            seconds.append(time.perf_counter() - start)
        record(row, slowest_ms=round(1000 * max(seconds)))
        check(f"{row}: seconds of the slowest of {len(seconds)}", max(seconds), 1)
