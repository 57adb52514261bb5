"""Drivers who ride one trip and still drive another that day. They may need to have driven there."""

import numpy as np
import pandas as pd

from hyperpool.loaders.trips.days import day_of_each
from hyperpool.results.service.tables import ServiceTables
from hyperpool.runs.scaling import COPY_OF, persons_of
from hyperpool.runs.service.market import Priced


def still_driving(result: ServiceTables, sample: Priced) -> dict[str, float]:
    """Count the `rides` that replace a drive, their `km`, and those of people who still drive, if persons are known."""
    demand, rides = sample.job.demand, result.riders.query("mode == 'car'")
    found = {"rides": len(rides), "km": rides["km_today"].sum(), "still_rides": np.nan, "still_km": np.nan}
    if (column := demand.roles.get("person")) is None:
        return found
    trips = pd.DataFrame(
        {"person": persons_of(demand), "day": day_of_each(demand.clock), "drives": sample.today["mode"] == "car"}
    )
    trips["drives"] = trips.groupby(["person", "day"])["drives"].transform("sum")
    ids = pd.Index(demand.table["id"])
    own = trips.iloc[ids.get_indexer(rides["trip"].where(rides["trip"].isin(ids), rides.get(COPY_OF)))].set_axis(
        rides.index
    )
    persons = result.trips[column][rides.index].astype(object).fillna(rides["trip"])
    still = own["drives"] > own.groupby([persons, "day"])["drives"].transform("size")
    return found | {"still_rides": int(still.sum()), "still_km": rides["km_today"][still].sum()}
