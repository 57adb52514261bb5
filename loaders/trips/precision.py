"""Notes on trips that are less exact than they look, which makes strangers seem to travel together."""

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.layouts import ENDS

_FEWEST = 10  # trips, before any pattern means much
_ENDS_PER_POINT = 5
_STEPS = {3600: "whole hours", 900: "whole quarter hours", 300: "multiples of five minutes"}


def about_places(trips: pd.DataFrame, positions: pd.DataFrame | None, nodes: int) -> list[str]:
    """`positions` holds the file's columns of coordinates or points, if those placed the trips."""
    if positions is None:
        points = len(np.unique(trips[list(ENDS)]))
        coarse, named = 20 * points < nodes, False  # on a small network, exact ends repeat too
    else:
        points = len(set(map(tuple, positions.astype("str").to_numpy().reshape(2 * len(positions), -1))))
        coarse, named = True, any("centroid" in name.lower() for name in positions)
    if not named and not (coarse and len(trips) >= _FEWEST and _ENDS_PER_POINT * points <= 2 * len(trips)):
        return []
    return [
        f"The {len(trips):,} trips start and end at only {points:,} points. If those are zone centroids, travellers "
        "seem to share a door and the saving is overstated. Pass the zones' shapes with --zones to spread them out."
    ]


def about_times(clock: np.ndarray) -> list[str]:
    distinct = len(np.unique(clock))
    steps = [step for step in _STEPS if (clock % step == 0).all() and (step < 3600 or distinct > 2)]
    if not steps or len(clock) < _FEWEST or not clock.any():
        return []
    return [
        f"The times are all {_STEPS[steps[0]]}. If they were rounded, trips seem to start together and the "
        "saving is overstated."
    ]
