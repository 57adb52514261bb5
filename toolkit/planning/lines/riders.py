"""Who rides given lines: each traveller takes the run that costs them least, if that beats their private ride."""

import numpy as np
import pandas as pd

from hyperpool.kernels import ragged
from hyperpool.roads.routing import Roads
from hyperpool.search.model.records import TOLERANCE
from hyperpool.search.model.travellers import SHUTTLE, Travellers
from hyperpool.search.stops.catchments import DESTINATION, ORIGIN, find_catchments


def riders_of(
    roads: Roads, travellers: Travellers, ids: pd.Series, lines: pd.DataFrame, stops: pd.DataFrame
) -> pd.DataFrame:
    """Return `line_travellers`."""
    calls = stops.merge(lines[["line", "first_departure", "headway", "runs"]]).assign(
        row=lambda t: roads.ids.get_indexer(t["node"])
    )
    catchments, near = find_catchments(roads, travellers), []
    for end in (ORIGIN, DESTINATION):
        starts, place = catchments.stops.starts, catchments.place[end]
        entries, trip = (
            ragged.spans(starts[place], np.diff(starts)[place]),
            np.repeat(np.arange(len(ids)), np.diff(starts)[place]),
        )
        near.append(
            pd.DataFrame(
                {"person": trip, "row": catchments.stops.values[entries], "walk": catchments.walks[entries]}
            ).merge(calls)
        )
    pairs = near[ORIGIN].merge(near[DESTINATION], on=["person", "line"], suffixes=("", "_off"))
    pairs = pairs[pairs["sequence"] < pairs["sequence_off"]]
    person = pairs["person"].to_numpy()
    wanted = travellers.time[person] + pairs["walk"] - pairs["offset"] - pairs["first_departure"]
    run = (wanted / pairs["headway"]).round().clip(0, pairs["runs"] - 1).astype(int)
    departure, delay = pairs["first_departure"] + run * pairs["headway"], run * pairs["headway"] - wanted
    on_board, walk = pairs["offset_off"] - pairs["offset"], pairs["walk"] + pairs["walk_off"]
    table = pd.DataFrame(
        {
            "trip": ids.to_numpy()[person],
            "line": pairs["line"],
            "run": pairs["line"].astype("str") + "-" + (run + 1).astype("str"),
            "pickup_node": pairs["node"],
            "dropoff_node": pairs["node_off"],
            "pickup_time": departure + pairs["offset"],
            "dropoff_time": departure + pairs["offset_off"],
            "pickup_stop": pairs["sequence"],
            "dropoff_stop": pairs["sequence_off"],
            "access_time": pairs["walk"],
            "egress_time": pairs["walk_off"],
            "delay": delay,
            "seats": travellers.seats[person],
            "fare": travellers.fare(SHUTTLE, person),
            "cost": travellers.cost(SHUTTLE, person, on_board.to_numpy(), delay.to_numpy(), walk.to_numpy()),
            "private_cost": travellers.private_cost[person],
            "private_time": travellers.direct[person],
        }
    ).assign(person=person)
    content = table["cost"] <= table["private_cost"] + TOLERANCE * travellers.value_of_time[person] / 3600
    table = table[content & (delay.abs() <= travellers.max_delay)].sort_values(["person", "cost"], kind="stable")
    return table.drop_duplicates("person").drop(columns="person").astype({"trip": "str"}).reset_index(drop=True)


def scores(lines: pd.DataFrame, riders: pd.DataFrame) -> pd.DataFrame:
    """Return each line's `riders`, `saving` in hours, and `most_on_board`."""
    events = pd.concat(
        riders[["line", "run"]].assign(stop=riders[f"{end}_stop"], change=sign * riders["seats"])
        for end, sign in (("pickup", 1), ("dropoff", -1))
    )
    load = events.groupby(["line", "run", "stop"])["change"].sum().groupby(["line", "run"]).cumsum()
    own = riders.groupby("line")

    def by_line(values: pd.Series) -> pd.Series:
        return lines["line"].map(values).fillna(0)

    saving = by_line(own["private_time"].sum()) / 3600 - lines["vehicle_hours"]
    most = by_line(load.groupby("line").max()).astype(int)
    return pd.DataFrame({"riders": by_line(own.size()).astype(int), "saving": saving, "most_on_board": most})
