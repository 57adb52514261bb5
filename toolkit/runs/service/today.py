"""How each trip is made today, and what that costs its traveller."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.files.cells import missing, parse_numbers
from hyperpool.loaders.files.headers import key
from hyperpool.progress import Watch
from hyperpool.search.model.travellers import Travellers


def own_column(
    table: pd.DataFrame, role: str, chosen: Mapping[str, str], others: tuple[str, ...] = ()
) -> pd.Series | None:
    """Return the trips' column for a role that only services have, unless there is none or the role is turned off."""
    present = {key(name): name for name in table}
    names = [chosen[role]] if role in chosen else [role, *others]
    name = next((present[key(one)] for one in names if key(one) in present), None)
    return None if name is None else table[name].set_axis(table.index + 1)


def today_of(trips: pd.DataFrame, travellers: Travellers, chosen: Mapping[str, str], watch: Watch) -> pd.DataFrame:
    """Return each trip's `mode`, `cost_today` and `km_today`."""
    km = travellers.distance / 1000
    cost = travellers.parameters.fares.per_km * km + travellers.value_of_time / 3600 * travellers.direct
    if (given := own_column(trips, "cost_today", chosen)) is not None:
        values = parse_numbers(given, "trips")
        if (wrong := (values.isna() & ~missing(given)).to_numpy()).any():
            raise InputError(
                f"trip {trips['id'][wrong].iloc[0]}: {given.name} '{given[wrong].iloc[0]}' is not a number"
            )
        cost = np.where(values.isna(), cost, values)
    return pd.DataFrame({"mode": "taxi", "cost_today": cost, "km_today": km})
