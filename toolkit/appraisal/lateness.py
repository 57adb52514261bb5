"""A plan, driven through traffic that it did not foresee."""

import numpy as np
import pandas as pd

from hyperpool.parameters.service import NEEDED_SLACK
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.service.timetable import DROPOFF

USUAL_SPREAD = 0.25  # the standard deviation of the logarithm of a leg's time
LATE = 300.0  # seconds after the plan
_DAYS = 20  # draws of the traffic


def lateness(result: ServiceTables, spread: float) -> pd.DataFrame:
    """Return the seconds by which each rider's `pickup` and `arrival` come after the plan's, on each of some days.

    Each leg's drive takes a lognormal factor. Nobody is picked up early, and no vehicle is given another's riders.
    The slack that is needed on empty roads is used up, and only what a plan has beyond that is time to recover in.
    With hubs, `missed` is 1 or 0 for each rider towards one: whether the van comes after their connection has left.
    """
    calls = result.calls
    riders = result.riders
    service = result.parameters.service
    if riders.empty:
        return pd.DataFrame(columns=["pickup", "arrival"], dtype=float)
    before = calls.groupby("vehicle")["departure"].shift()
    drives = (calls["arrival"] - before - service.dwell).fillna(0).clip(lower=0).to_numpy()
    factors = np.random.default_rng([result.parameters.seed, 9]).lognormal(0, spread, (len(calls), _DAYS))
    factors *= (1 + min(service.slack, NEEDED_SLACK)) / (1 + service.slack)
    stands = (calls["departure"] - calls["arrival"]).to_numpy()
    sequence = calls["sequence"].to_numpy()
    keeps_time = (calls["boarding"] > 0).to_numpy() | (stands > 0)
    arrives, leaves = np.zeros((2, len(calls), _DAYS))
    for step in range(1, sequence.max(initial=0) + 1):
        rows = np.flatnonzero(sequence == step)
        arrives[rows] = leaves[rows - 1] + drives[rows, None] * (factors[rows] - 1)
        leaves[rows] = np.where(
            keeps_time[rows, None], np.maximum(arrives[rows] - stands[rows, None], 0), arrives[rows]
        )
    firsts = riders["vehicle"].map(calls.reset_index().groupby("vehicle")["index"].min())
    pickups, dropoffs = ((firsts + riders[f"{end}_call"]).to_numpy(int) for end in ("pickup", "dropoff"))
    late = pd.DataFrame({"pickup": leaves[pickups].ravel(), "arrival": arrives[dropoffs].ravel()})
    if not service.hubs:
        return late
    spare = riders["hub_wait"].where(riders["hub_end"] == DROPOFF).to_numpy(float).repeat(_DAYS)
    return late.assign(missed=np.where(np.isnan(spare), np.nan, late["arrival"] > spare))
