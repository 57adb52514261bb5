"""Who rides and who is left out, by today's mode or by any column of the trips, as text cells."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from hyperpool.loaders.files.cells import parse_ids
from hyperpool.loaders.trips.times import as_day_and_clock
from hyperpool.results.service.tables import NO_VEHICLE, ServiceTables
from hyperpool.results.service.timetable import pass_holders
from hyperpool.results.service.withdrawal import withdrawn_names
from hyperpool.results.words import share

_MOST_GROUPS = 20
_CUTS = {"at this fare": 0, "25% off": 0.25, "50% off": 0.5, "75% off": 0.75, "free": 1}


def group_names(result: ServiceTables, column: str) -> pd.Series:
    """Return each trip's group, in the groups' order. Many numbers are cut into fifths, and rare words go together."""
    if column == "time" or (column == "hour" and column not in result.trips):
        return groups_of_times(result.record.on_the_clock(result.trips["time"].to_numpy(float)), column == "hour")
    return groups_of_values(result.requests["mode"] if column == "mode" else result.trips[column])


def groups_of_values(values: pd.Series) -> pd.Series:
    """Return the group of each value, as `group_names` does."""
    if values.dtype.kind in "iuf" and values.nunique() > _MOST_GROUPS:
        names = _fifths(values, "{:,.6g}".format)
    else:
        names = parse_ids(values).where(values.isin(values.value_counts().index[:_MOST_GROUPS]), "(others)")
    return names.mask(values.isna(), "(empty)")[values.sort_values(kind="stable").index]


def groups_of_times(seconds: np.ndarray, by_hour: bool) -> pd.Series:
    """Return the group of each time on the clock, as `group_names` does."""
    clock = pd.Series(seconds)
    if by_hour:
        return (
            (clock // 3600 % 24).sort_values(kind="stable").map(lambda hour: f"{hour:02.0f}:00 to {hour + 1:02.0f}:00")
        )
    clock = clock.sort_values(kind="stable")
    return _fifths(clock, as_day_and_clock) if clock.nunique() > _MOST_GROUPS else clock.map(as_day_and_clock)


def _fifths(values: pd.Series, written: Callable[[float], str]) -> pd.Series:
    fifths = values.groupby(pd.qcut(values, 5, labels=False, duplicates="drop"))
    return fifths.transform("min").map(written) + " to " + fifths.transform("max").map(written)


def counts_by(result: ServiceTables, column: str) -> pd.DataFrame:
    """Return each group's `trips`, those `asking`, its `riders`, what they `gain` in all, and the others by reason.

    If lines are withdrawn, it also has those who are `worse off` and `stranded`.
    """
    names = group_names(result, column)
    requests = result.requests
    rides = requests["vehicle"].notna()
    counts = {
        "trips": 1,
        "asking": rides | (requests["reason"] == NO_VEHICLE),
        "riders": rides,
        "gain": requests["gain"],
    }
    if withdrawn_names(result):
        counts |= {"worse off": requests["worse_off"].eq(True), "stranded": requests["stranded"].eq(True)}
    counts |= {why: requests["reason"] == why for why in sorted(requests["reason"].dropna().unique())}
    return pd.DataFrame(counts).groupby(names).sum().reindex(names.unique())


def by_column(result: ServiceTables, column: str) -> pd.DataFrame:
    """Return a row of text for each group: how many would ride, how many do, and why the others do not."""
    rows = {}
    benefits = _benefits_by(result, column)
    for name, own in counts_by(result, column).iterrows():
        trips, asking, riders, gain = (own.pop(count) for count in ("trips", "asking", "riders", "gain"))
        row = {"trips": f"{trips:,.0f}", "would ride": f"{asking:,.0f}", "riders": f"{riders:,.0f}"}
        row["carried"] = share(riders / asking) if asking else "-"
        if result.parameters.choice.model == "cheapest":  # otherwise people choose by tastes that are not in the costs
            row["gain each"] = f"{gain / riders:,.2f}" if riders else "-"
        if benefits is not None:
            row["benefit"] = f"{benefits[name]:z,.2f}"
        rows[name] = row | {why: f"{count:,.0f}" for why, count in own.items()}
    cells = pd.DataFrame.from_dict(rows, orient="index")
    if withdrawn_names(result) and result.vehicles.empty:
        return cells[[*([] if result.record.service.only_those_who_ask else ["trips"]), "worse off", "stranded"]]
    return cells


def _benefits_by(result: ServiceTables, column: str) -> dict[Hashable, float] | None:
    """Return each group's benefit under the logit. Those who do not ask have one too, so it needs all the trips."""
    if result.benefits is None or result.record.service.only_those_who_ask:
        return None
    each = result.requests["trip"].map(result.benefits.set_index("trip")["benefit"])
    return each.groupby(group_names(result, column)).sum().to_dict()


def cuts_needed(result: ServiceTables) -> pd.Series:
    """Return the share of the fare that must go for a direct ride to cost each traveller no more than going without.

    It does not hold for a service with hubs, where the cheapest way has a fare of its own, and changes with the cut.
    """
    requests = result.requests
    service = result.parameters.service
    without = requests["cost_after" if withdrawn_names(result) else "cost_today"]
    excess = (requests["direct_cost"] - without - 1e-9).clip(lower=0)
    fares = service.base_fare + service.fare_per_km * requests["distance"] / 1000
    return (excess / (fares * np.where(pass_holders(requests), service.pass_fare, 1))).fillna(0)


def fare_cuts(result: ServiceTables) -> pd.DataFrame:
    """Return, for some cuts in the fare, the share of each mode's travellers who would take a direct ride."""
    cuts = cuts_needed(result).groupby(result.requests["mode"])
    rows = {mode: {name: share((own <= cut).mean()) for name, cut in _CUTS.items()} for mode, own in cuts}
    return pd.DataFrame.from_dict(rows, orient="index")
