"""Trip requests as one checked table."""

from pathlib import Path

import pandas as pd

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.network import Network
from hyperpool.loaders.tables import identifiers, numbers, read_table, refuse, require


def read_trips(source: Path | pd.DataFrame, network: Network) -> pd.DataFrame:
    """Return `id`, `origin`, `destination`, `time` (seconds), `value_of_time` (per hour, or NaN) and the rest."""
    trips = (read_table(source) if isinstance(source, Path) else source).reset_index(drop=True)
    what = source.name if isinstance(source, Path) else "trips"
    require(trips, ["id", "origin", "destination", "time"], what)
    if trips.empty:
        raise InputError(f"{what}: there are no trips")
    for column in ("id", "origin", "destination"):
        trips[column] = identifiers(trips[column], what)
    refuse(trips["id"].duplicated(), trips["id"], what, "is a duplicate")
    for end in ("origin", "destination"):
        refuse(~trips[end].isin(network.nodes["id"]), trips[end], what, "is not a node of the network")
    refuse(trips["origin"] == trips["destination"], trips["destination"], what, "is also the origin")
    trips["time"] = numbers(trips["time"], what)
    given = trips.get("value_of_time", pd.Series("", index=trips.index, name="value_of_time"))
    blank = given.isna() | (given == "")
    trips["value_of_time"] = numbers(given.astype(object).mask(blank, 1), what).mask(blank)
    refuse(trips["value_of_time"] <= 0, given, what, "is not positive")
    return trips
