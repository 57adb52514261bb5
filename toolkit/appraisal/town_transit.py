"""A town's stops and lines for a map, each under the text by which a design names it as a hub or withdraws it."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from hyperpool.appraisal.town import GeoJSON, collection, feature
from hyperpool.errors import InputError
from hyperpool.inputs.hubs import FURTHEST_ROAD
from hyperpool.loaders.feeds.distances import metres_between
from hyperpool.loaders.feeds.names import hubs_named, line_names, routes_named
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import Snapper
from hyperpool.results.words import counted

_SURELY_ONE_HUB = 250.0  # metres between platforms of one name
_MARGIN = 0.01  # degrees around the roads, beyond which no line is drawn


class Transit(NamedTuple):
    """Features whose `id` is what `service.hubs` or `transit.withdraw` takes. Each has a `name` and a `tooltip`."""

    stops: GeoJSON
    lines: GeoJSON


def transit_in(timetable: Timetable, network: Network) -> Transit:
    """Return the stops and the lines that are near the network's roads, and that are served on the first day."""
    snapper = Snapper(network)
    places = timetable.stops[["lon", "lat"]].to_numpy(float)
    calls = timetable.stop_times
    runs = timetable.runs.iloc[calls["run"]]
    calls = calls.assign(route=runs["route"].to_numpy())[runs["day"].to_numpy() == 0]
    served = calls["stop"][calls["boards"] | calls["alights"]].unique()
    in_town = served[snapper.nearest(*places[served].T)[1] <= FURTHEST_ROAD]
    return Transit(
        collection(list(_stops(timetable, calls[calls["stop"].isin(in_town)], snapper))),
        collection(list(_lines(timetable, calls, in_town, network))),
    )


def _stops(timetable: Timetable, calls: pd.DataFrame, snapper: Snapper) -> Iterator[GeoJSON]:
    """Yield a point for each name, or for each station or stop where a name is not one hub."""
    stops = timetable.stops.reset_index(drop=True)
    places = stops[["lon", "lat"]].to_numpy(float)
    stations = stops["station"].fillna("").astype("str")
    wholes = stations.mask(stations == "", stops["stop"]).to_numpy(object)
    ids, names = {*stops["stop"], *wholes}, stops.groupby("name").indices
    labels = line_names(timetable).to_numpy(object)
    routes_at = calls.groupby("stop")["route"].unique().to_dict()
    for name, rows in names.items():
        if not (served := [row for row in rows if row in routes_at]):
            continue
        is_plain = name not in ids and metres_between(places[rows, None], places[rows]).max() <= _SURELY_ONE_HUB
        hubs = {name: served}
        if not (is_plain or _is_a_hub(timetable, name)):
            hubs = {}
            for row in served:
                hubs.setdefault(f"id:{wholes[row]}" if wholes[row] in names else wholes[row], []).append(row)
        for text, platforms in hubs.items():
            middle = places[platforms].mean(axis=0)
            if snapper.nearest(*middle[:, None])[1][0] <= FURTHEST_ROAD:
                lines = ", ".join(sorted({labels[route] for row in platforms for route in routes_at[row]}))
                point = {"type": "Point", "coordinates": middle.round(6).tolist()}
                yield feature(point, id=text, name=name, tooltip=f"{name}: {lines}")


def _is_a_hub(timetable: Timetable, name: str) -> bool:
    with suppress(InputError):
        return hubs_named(timetable, [name])[0][0] == name
    return False


def _lines(timetable: Timetable, calls: pd.DataFrame, in_town: np.ndarray, network: Network) -> Iterator[GeoJSON]:
    """Yield each line that calls in the town, as straight strokes between its stops."""
    places = timetable.stops[["lon", "lat"]].to_numpy(float)
    junctions = network.nodes[["lon", "lat"]]
    bounds = (*(junctions.min() - _MARGIN), *(junctions.max() + _MARGIN))
    labels = line_names(timetable)
    calls = calls[calls["route"].isin(calls["route"][calls["stop"].isin(in_town)])]
    for route, own in calls.groupby("route"):
        stops, runs = own["stop"].to_numpy(), own["run"].to_numpy()
        hops = np.unique(np.sort(np.column_stack([stops[:-1], stops[1:]])[runs[:-1] == runs[1:]]), axis=0)
        strokes = shapely.multilinestrings(places[hops[np.isin(hops, in_town).any(axis=1)]].round(6))
        shape = shapely.line_merge(shapely.clip_by_rect(strokes, *bounds))
        if not shape.is_empty and (text := _name_of_line(timetable, route)):
            name, mode = labels.iloc[route], timetable.routes["mode"].iloc[route]
            tooltip = f"Line {name}, {mode}: {counted(len(np.unique(runs)), 'run')}"
            yield feature(json.loads(shapely.to_geojson(shape)), id=text, name=name, mode=mode, tooltip=tooltip)


def _name_of_line(timetable: Timetable, route: int) -> str | None:
    """Return the plainest text that names this line and no other."""
    own = timetable.routes["route"].iloc[route]
    for text in (line_names(timetable).iloc[route], own, f"id:{own}"):
        with suppress(InputError):
            if list(routes_named(timetable, [text])) == [route]:
                return str(text)
    return None
