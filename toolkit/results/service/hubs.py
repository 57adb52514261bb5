"""Those who change between a van and transit at a hub, in words and as text cells."""

from collections.abc import Sequence

import pandas as pd

from hyperpool.results.service.tables import NO_VEHICLE, ServiceTables
from hyperpool.results.service.timetable import DROPOFF, PICKUP
from hyperpool.results.words import counted, duration, share

_MOST_NAMED = 5


def joined(names: Sequence[str], most: int | None = None, conjunction: str = "and") -> str:
    """Write names as in `A, B and C`. Beyond the `most` that are named, the others are counted."""
    if most and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} others"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else "".join(names)


def hub_names(result: ServiceTables) -> list[str]:
    """Return the names of the service's hubs, if it has any."""
    timetable = result.record.service.timetable
    return timetable.hubs if timetable else []


def feeder_riders(result: ServiceTables) -> pd.DataFrame:
    """Return the requests of those who ride by a hub. Without hubs there are none, whatever columns the trips have."""
    riders = result.riders
    return riders[riders["hub"].notna()] if hub_names(result) else riders[:0]


def walks_of(result: ServiceTables) -> pd.Series:
    """Return the seconds that each rider walks from door to door, to and from transit too."""
    riders = result.riders
    to_the_van = riders["access_time"] + riders["egress_time"]
    return to_the_van + riders["transit_walk"].fillna(0) if hub_names(result) else to_the_van


def journey_times(result: ServiceTables) -> pd.Series:
    """Return the seconds from leaving one door to reaching the other, for each of the `feeder_riders`."""
    riders = feeder_riders(result)
    if riders.empty or (legs := result.journeys) is None:
        return pd.Series(index=riders.index, dtype=float)
    leaves = riders["trip"].map((legs["departure"] - legs["walk_before"]).groupby(legs["trip"]).min())
    arrives = riders["trip"].map((legs["arrival"] + legs["walk_after"]).groupby(legs["trip"]).max())
    van_first = riders["hub_end"] == DROPOFF
    leaves = leaves.mask(van_first, riders["pickup_time"] - riders["access_time"])
    return arrives.where(van_first, riders["dropoff_time"] + riders["egress_time"]) - leaves


def about_the_hubs(result: ServiceTables) -> list[str]:
    """Return how many change at each hub, how long they wait there, and how long their journeys take."""
    if not (names := hub_names(result)) or result.vehicles.empty:
        return []
    riders = feeder_riders(result)
    said = [] if result.parameters.service.direct else ["Vans run only to and from hubs."]
    if riders.empty:
        return [*said, f"Nobody changes between a van and transit at {joined(names, _MOST_NAMED, 'or')}."]
    counts = riders["hub"].value_counts().reindex(names, fill_value=0).sort_values(ascending=False, kind="stable")
    places = [f"{name} ({count:,})" for name, count in counts.items()] if len(names) > 1 else names
    waits = riders["hub_wait"]
    total = len(result.riders)
    who = f"Of the {counted(total, 'rider')}, {len(riders):,} ({share(len(riders) / total)})"
    if len(riders) == total:
        who = "The one rider" if total == 1 else f"All {total:,} riders"
    return [
        *said,
        f"{who} {'changes' if len(riders) == 1 else 'change'} between a van and transit at "
        f"{joined(places, _MOST_NAMED)}.",
        f"The median wait there is {duration(waits.median())}, and the longest {duration(waits.max())}.",
        f"Their median journey takes {duration(journey_times(result).median())} from door to door, against "
        f"{duration(riders['direct_time'].median())} for a direct drive.",
    ]


def by_hub(result: ServiceTables) -> pd.DataFrame:
    """Return a column of text for each hub: its riders, those turned away, and the riders' waits and journeys."""
    requests = result.requests
    riders = feeder_riders(result).assign(journey=journey_times(result))
    columns = {}
    for name in hub_names(result):
        own = riders[riders["hub"] == name]
        counts = {
            "ride a van to it": (own["hub_end"] == DROPOFF).sum(),
            "ride a van from it": (own["hub_end"] == PICKUP).sum(),
            "turned away": ((requests["hub"] == name) & (requests["reason"] == NO_VEHICLE)).sum(),
        }
        times = {
            "wait at the hub, median": own["hub_wait"].median(),
            "wait at the hub, longest": own["hub_wait"].max(),
            "in the van, median": (own["dropoff_time"] - own["pickup_time"]).median(),
            "door to door, median": own["journey"].median(),
            "a direct drive, median": own["direct_time"].median(),
        }
        columns[name] = {title: f"{count:,}" for title, count in counts.items()}
        columns[name] |= {title: duration(seconds) if len(own) else "-" for title, seconds in times.items()}
    return pd.DataFrame(columns)


def connections(result: ServiceTables) -> pd.DataFrame:
    """Return a row of text for each line that a rider changes to or from at a hub, with the busiest first."""
    riders = feeder_riders(result)
    if riders.empty or result.journeys is None:
        return pd.DataFrame()
    lines = result.journeys.sort_values("leg").groupby("trip")["line"]
    van_first = riders["hub_end"] == DROPOFF
    at_the_hub = riders["trip"].map(lines.first()).where(van_first, riders["trip"].map(lines.last()))
    counts = pd.DataFrame({"from a van": van_first, "to a van": ~van_first})
    counts = counts.groupby(at_the_hub + " at " + riders["hub"]).sum()
    return counts.loc[counts.sum(axis=1).sort_values(ascending=False, kind="stable").index].map("{:,}".format)
