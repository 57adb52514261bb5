"""The hubs at which people change between a van and transit, each with the junction at which vans stop."""

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.feeds.names import hubs_named
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.networks.measures import in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import Snapper
from hyperpool.parameters import Parameters
from hyperpool.roads.routing import UNREACHABLE, Roads

FURTHEST_ROAD = 500.0  # metres from the middle of a hub's platforms
_NEXT_DOOR = 150.0  # metres between two stops that people would take for one


def hubs_of(timetable: Timetable, withdrawn: np.ndarray, network: Network, parameters: Parameters) -> pd.DataFrame:
    """Return the table `hubs.csv`, whose index is each platform's row among the timetable's stops.

    A hub's `transfer_time` is the service's, or the straight walk to its furthest platform if that takes longer.
    """
    snapper = Snapper(network)
    running = ~np.isin(timetable.runs["route"].to_numpy(), withdrawn)
    served = timetable.stop_times["stop"][running[timetable.stop_times["run"]]].unique()
    tables = []
    for name, rows in hubs_named(timetable, parameters.service.hubs):
        if not np.isin(rows, served).any():
            raise InputError(f"service.hubs: only withdrawn lines call at '{name}', so nobody could change there")
        platforms = timetable.stops.iloc[rows].rename(columns={"name": "stop_name"}).set_axis(rows)
        [junction], [metres] = snapper.nearest(*platforms[["lon", "lat"]].mean().to_numpy(float)[:, None])
        if metres > FURTHEST_ROAD:
            raise InputError(
                f"service.hubs: '{name}' has no road near it. The nearest junction at which a van can stop is "
                f"{metres:,.0f} m away, and the limit is {FURTHEST_ROAD:,.0f} m. Choose a hub that the network reaches."
            )
        _check_that_it_is_open(name, junction, snapper.rows, Roads(network, parameters.network))
        furthest = np.linalg.norm(in_space(platforms["lon"], platforms["lat"]) - snapper.points[junction], axis=1).max()
        seconds = max(parameters.service.transfer_time, np.ceil(furthest / parameters.network.walk_speed))
        own = platforms.assign(hub=name, node=network.nodes["id"].iloc[junction], transfer_time=float(seconds))
        tables.append(own[["hub", "stop", "stop_name", "lon", "lat", "node", "transfer_time"]])
    return pd.concat(tables)


def about_the_hubs(hubs: pd.DataFrame, timetable: Timetable, parameters: Parameters) -> list[str]:
    """Return a note on each hub with a slow change, or with a busier stop of another name next to it."""
    return [*_about_slow_changes(hubs, parameters), *_about_neighbours(hubs, timetable)]


def _about_neighbours(hubs: pd.DataFrame, timetable: Timetable) -> list[str]:
    calls = np.bincount(timetable.stop_times["stop"], minlength=len(timetable.stops))
    stops = timetable.stops.assign(calls=calls)
    others = stops[calls > 0].drop(index=hubs.index)
    points = in_space(others["lon"], others["lat"])
    said = []
    for hub, own in hubs.groupby("hub", sort=False):
        metres = np.linalg.norm(points[:, None] - in_space(own["lon"], own["lat"]), axis=2).min(axis=1)
        near = others[metres <= _NEXT_DOOR].groupby("name")["calls"].sum()
        if len(near) and near.max() > (own_calls := calls[own.index].sum()):
            said.append(
                f"People change only at a hub's own platforms. {hub} has {own_calls:,} calls, and {near.idxmax()}, "
                f"within {_NEXT_DOOR:g} m of it, has {near.max():,}. Add it to service.hubs to meet those too."
            )
    return said


def _about_slow_changes(hubs: pd.DataFrame, parameters: Parameters) -> list[str]:
    slow = hubs[hubs["transfer_time"] > parameters.service.transfer_time].drop_duplicates("hub")
    return [
        f"At {hub}, the walk from the vans' stop to the furthest platform takes {seconds:,.0f} s, so a change there "
        "is given that long, and not service.transfer_time."
        for hub, seconds in zip(slow["hub"], slow["transfer_time"], strict=True)
    ]


def _check_that_it_is_open(name: str, junction: int, others: np.ndarray, roads: Roads) -> None:
    """Raise if closed roads leave a van no way from the hub to most of the city."""
    if roads.travel.timed_by and np.median(roads.seconds(np.full(len(others), junction), others)) >= UNREACHABLE:
        raise InputError(f"service.hubs: closed roads cut '{name}' off from the city. Check network.speed_file.")
