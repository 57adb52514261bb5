"""When each traveller asks for their ride."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.loaders.errors import heard
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.layouts import own_column
from hyperpool.loaders.trips.moments import on_their_own_day
from hyperpool.parameters import Parameters
from hyperpool.progress import Watch
from hyperpool.runs.scaling import COPY_SHIFT


def own_booking_times(demand: Demand, chosen: Mapping[str, str]) -> pd.Series | None:
    return own_column(demand.table, "asked", chosen)


def times_of_asking(
    demand: Demand, leaves: np.ndarray, parameters: Parameters, chosen: Mapping[str, str], watch: Watch
) -> np.ndarray:
    """A trip's own time goes before the notice, which counts from when it `leaves` for a direct drive.

    Whoever has neither books the day before, at minus infinity.
    """
    times, service = demand.table["time"].to_numpy(float), parameters.service
    asked = leaves - (np.inf if service.notice is None else service.notice)
    if (column := own_booking_times(demand, chosen)) is not None:
        with heard(silently=True) as notes:
            own = on_their_own_day(column, demand, "before", own_column(demand.table, "asked_date", chosen))
        own += demand.table[COPY_SHIFT].to_numpy(float) if COPY_SHIFT in demand.table else 0
        for note in notes:
            watch.note(note)
        asked, late = np.where(np.isnan(own), asked, own), (own > times).sum()
        watch.note(
            f"{np.isfinite(own).sum():,} of {len(own):,} trips have a booking time, in the column {column.name}. "
            + (f"In {late:,} it is after the desired time, and they leave home no sooner. " if late else "")
            + "--column asked=none turns that off."
        )
    return asked
