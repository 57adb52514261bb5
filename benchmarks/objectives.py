"""Each objective against the others' plans, on its own measure."""

from itertools import product

import pandas as pd

from benchmarks.measure import check, check_least, settings
from benchmarks.service import MANHATTAN, VANS, serve, totals_of

_OBJECTIVES = ("riders", "profit", "driving")


def _measures(count: int, notice: str, effort: str, objective: str) -> tuple[float, float, float]:
    flags = settings(f"service.notice={notice}", f"search.effort={effort}", f"service.objective={objective}")
    totals = totals_of(serve("objective", MANHATTAN, MANHATTAN / f"trips_{count}.csv", VANS[count], *flags))
    return totals["riders"], totals["revenue"] - totals["cost"], -totals["net_km"]


def objectives() -> None:
    for count, notice, effort in product(VANS, ("none", "0", "600"), ("quick", "normal")):
        rows = [_measures(count, notice, effort, objective) for objective in _OBJECTIVES]
        plans = pd.DataFrame(rows, _OBJECTIVES, _OBJECTIVES)
        print(f"\n{count} trips, notice {notice}, {effort}: a row for each plan\n{plans.round()}")
        for name in _OBJECTIVES:
            best = plans[name].max()
            check(f"percent by which {name} is beaten", 100 * (best - plans[name][name]) / max(abs(best), 1), 2)
        if (count, notice, effort) == (2000, "none", "normal"):
            check_least("profit", plans["profit"]["profit"], 2500)
