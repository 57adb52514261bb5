"""The lines that the search found, as `lines` and `line_stops`."""

import numpy as np
import pandas as pd

from hyperpool.roads.routing import UNREACHABLE, Roads
from hyperpool.search.lines.detours import lengths


def tables_of(found: np.ndarray, roads: Roads) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`found` is by line and direction. Direction 0 is made the one that leaves first, and offsets count from then."""
    found = np.take_along_axis(found, np.argsort(found["first"], axis=1, kind="stable"), axis=1)
    out, later = found[:, 0], found["first"] - found["first"][:, :1]
    used = np.arange(found["node"].shape[2]) < found["stops"][..., None]
    place, direction, sequence = np.nonzero(used)
    stops = pd.DataFrame(
        {
            "line": place + 1,
            "sequence": sequence + direction * out["stops"][place],
            "node": roads.ids[found["node"][used]],
            "offset": found["offset"][used] + later[place, direction],
            "direction": direction,
        }
    )
    metres, detours = (values.reshape(found.shape) for values in lengths(roads, found.ravel()))
    durations = np.take_along_axis(found["offset"], found["stops"][..., None] - 1, axis=2)[..., 0]
    if found.shape[1] == 1:
        empty = roads.seconds(out["node"][np.arange(len(out)), out["stops"] - 1], out["node"][:, 0])
        waits = durations + empty[:, None]
    else:
        empty = np.zeros(len(out))
        waits = (later + durations)[:, ::-1] - later
    # Each run that leaves an end before the first vehicle has come in there needs a vehicle of its own.
    vehicles = np.clip(np.ceil(waits / found["headway"]), 0, found["runs"]).sum(axis=1)
    lines = pd.DataFrame(
        {
            "line": np.arange(len(found)) + 1,
            "stops": found["stops"].sum(axis=1),
            "km": metres.sum(axis=1) / 1000,
            "duration": durations.sum(axis=1),
            "first_departure": out["first"],
            "headway": out["headway"],
            "runs": out["runs"],
            "vehicle_hours": out["runs"] * durations.sum(axis=1) / 3600,
            "vehicles": vehicles.astype(int),
            "detour": detours.max(axis=1),
            "empty_hours": np.where(empty < UNREACHABLE, out["runs"] * empty / 3600, np.nan),
        }
    )
    return lines, stops
