"""Where a service's vehicles drive, and where the buses and trains beside it run."""

import json
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from hyperpool.results.routes import Routes, feature_collection
from hyperpool.results.service.tables import ServiceTables, service_roads


def legs_of(calls: pd.DataFrame) -> pd.DataFrame:
    """Return each drive from a call to the next, under the row and `sequence` of the call that it reaches."""
    before = calls.shift()
    legs = calls[["vehicle", "sequence"]].assign(from_node=before["node"], to_node=calls["node"])
    legs = legs.assign(departure=before["departure"], arrival=calls["arrival"], distance=calls["distance"])
    legs = legs.assign(load=before["load"])[calls["sequence"] > 0]
    return legs.astype({"departure": float, "arrival": float, "load": int})


def spells_of(calls: pd.DataFrame) -> pd.DataFrame:
    """Return the spans of time in which a vehicle is `loaded`, `empty` or `waiting`."""
    legs = legs_of(calls).rename(columns={"departure": "start", "arrival": "end"})
    waits = calls[calls["departure"] > calls["arrival"]].rename(columns={"arrival": "start", "departure": "end"})
    spells = pd.concat(
        [legs.assign(state=np.where(legs["load"] > 0, "loaded", "empty")), waits.assign(state="waiting")]
    )
    return spells[["vehicle", "state", "start", "end"]].astype({"start": float, "end": float}).reset_index(drop=True)


class ServiceRoutes(Routes):
    def __init__(self, result: ServiceTables) -> None:
        super().__init__(result.network)
        self.legs = legs_of(result.calls)
        self._parameters = result.parameters

    @cached_property
    def roads(self) -> list[np.ndarray]:
        """The rows of the roads that each of the `legs` drives, in order."""
        if self.legs.empty:
            return []
        starts, ends = (self.ids.get_indexer(self.legs[end]) for end in ("from_node", "to_node"))
        # A leg that was driven in a fast hour takes longer on roads that know no hours.
        fastest = max([1, *(self._parameters.network.hourly_speed_factors or [])])
        seconds = (self.legs["arrival"] - self.legs["departure"]).to_numpy() * fastest
        paths = service_roads(self.network, self._parameters).paths(starts, ends, seconds)
        return np.split(paths.values, paths.starts[1:-1])


def line_patterns(timetable: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each order in which a line serves stops: `line`, `mode`, `withdrawn`, `runs` and `points`."""
    times = timetable.sort_values(["run", "sequence"]).reset_index(drop=True)
    points = times[["lon", "lat"]].to_numpy(float)
    runs = times.drop_duplicates("run").set_index("run")[["line", "mode", "withdrawn"]]
    rows = times.groupby("run").indices
    runs["points"] = pd.Series([points[rows[run]] for run in runs.index], runs.index, object)
    runs["shape"] = [own.tobytes() for own in runs["points"]]
    runs["runs"] = runs.groupby(["line", "shape"])["line"].transform("size")
    return runs.drop_duplicates(["line", "shape"]).drop(columns="shape").reset_index(drop=True)


def transit_legs(result: ServiceTables) -> pd.DataFrame:
    """Return the `journeys`, each with its `mode`, its `from_stop` and `to_stop` by name, and its stops' `points`."""
    if result.journeys is None or result.timetable is None:
        return pd.DataFrame(columns=["trip", "points"])
    times = result.timetable.sort_values(["run", "sequence"])
    place = pd.MultiIndex.from_frame(times[["run", "sequence"]]).get_indexer
    legs = result.journeys.sort_values("leg", kind="stable")
    first = place(pd.MultiIndex.from_frame(legs[["run", "board"]]))
    last = place(pd.MultiIndex.from_frame(legs[["run", "alight"]]))
    names = times["stop_name"].fillna(times["stop"]).to_numpy()
    points = times[["lon", "lat"]].to_numpy(float)
    return legs.assign(
        mode=times["mode"].to_numpy()[first],
        from_stop=names[first],
        to_stop=names[last],
        points=pd.Series([points[start : end + 1] for start, end in zip(first, last, strict=True)], legs.index, object),
    ).sort_index()


def service_geojson(result: ServiceTables, routes: ServiceRoutes) -> dict[str, str]:
    """Return the text of each GeoJSON file: a line for each leg, and a point for each call and request's origin.

    Beside a timetable there are also the hubs' platforms, the riders' legs by transit, and the lines from stop to stop.
    """
    layers: dict[str, tuple[pd.DataFrame, Iterable[np.ndarray]]] = {
        "routes.geojson": (routes.legs, map(routes.joined, routes.roads)),
        "stops.geojson": (result.calls, routes.places(result.calls["node"])),
        "requests.geojson": (result.requests, routes.places(result.requests["origin"])),
    }
    if result.hubs is not None:
        layers["hubs.geojson"] = (result.hubs, result.hubs[["lon", "lat"]].to_numpy(float))
        legs = transit_legs(result)
        layers["journeys.geojson"] = (legs.drop(columns="points"), legs["points"])
    if result.timetable is not None:
        patterns = line_patterns(result.timetable)
        layers["transit_lines.geojson"] = (patterns.drop(columns="points"), patterns["points"])
    return {  # JSON has no NaN, and pandas writes null in its place
        name: feature_collection(json.loads(table.to_json(orient="records", date_format="iso")), shapes)
        for name, (table, shapes) in layers.items()
    }
