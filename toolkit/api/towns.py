"""Reading a project's town one part at a time, so that each can be shown or refused before the others exist."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hyperpool.api.inspecting import with_trips
from hyperpool.appraisal.survey import OF_RESIDENTS
from hyperpool.context import RunContext
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.inputs.inspection import Inspection
from hyperpool.inputs.residents import residents_of
from hyperpool.inputs.sources import Inputs
from hyperpool.loaders.errors import heard
from hyperpool.loaders.feeds.reading import read_timetable
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.files.tables import read_parts
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.sources import EXTRACTS
from hyperpool.loaders.places.districts import read_districts
from hyperpool.loaders.places.overview import overview, whereabouts
from hyperpool.loaders.places.projections import scenario_crs
from hyperpool.projects.keys import path_of
from hyperpool.projects.project import Project
from hyperpool.projects.reading import Overrides, ProjectReader
from hyperpool.requests import AppraisalRequest
from hyperpool.results.words import counted
from hyperpool.timetables.sources import check_the_city

PARTS = {  # each part's keys, besides `city` and `reading`
    "roads": (),
    "trips": ("trips", "stops", "config", "parameters", "gtfs", "date"),
    "residents": ("residents", "population", "share", "shares"),
    "timetable": ("gtfs", "date"),
    "districts": ("districts",),
}
OTHER_ROLES = {"residents": OF_RESIDENTS, "districts": ("district",)}  # those of `column` that are not the trips'
_MOST_DOTS = 2500
_LARGEST_DOT = 11  # pixels of radius

GeoJson = dict[str, Any]


@dataclass(frozen=True, eq=False)
class TownPart:
    """What was read of one part. `layers` has, by its title, each map's GeoJSON and a sentence on how to read it."""

    headline: str
    found: Inspection
    layers: dict[str, tuple[GeoJson, str]] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)  # the trips' column of each role


def read_part(project: Project, part: str, network: Network | None = None) -> TownPart:
    """Read one of the `PARTS` as an appraisal would. The `network` spares reading the project's roads again."""
    context = RunContext()
    with heard(silently=True) as notes:
        request = _request_for(project, part)
        others = {role for roles in OTHER_ROLES.values() for role in roles}
        trips = replace(request.trips, columns={r: n for r, n in request.trips.columns.items() if r not in others})
        keeps_named_nodes = part == "trips" and isinstance(request.city, Path) and request.city.name.endswith(EXTRACTS)
        if network is None or keeps_named_nodes:
            inputs = Inputs(request.city, trips, request.stops, vehicles=1)
        else:
            inputs = Inputs(network, replace(trips, length_unit=None), request.stops, vehicles=1)
        of_the_roads = inputs.network(context).notes
        read = _READERS[part](request, inputs, context)
    said = dict.fromkeys([*of_the_roads, *notes, *read.found.notes])
    read.found.notes[:] = [note for note in said if part == "roads" or note not in of_the_roads]
    return read


def column_names(path: Path, dialect: Dialect) -> list[str]:
    """Return the names in a table's header, or none if the file is no table."""
    try:
        with heard(silently=True):
            return [str(name) for name in next(iter(read_parts(path, dialect, [])), ())]
    except (HyperpoolError, OSError):
        return []


def _request_for(project: Project, part: str) -> AppraisalRequest:
    """Return the request of a project that has only this part, so that no other's lack or fault stands in its way."""
    if "city" not in project:
        raise InputError("Choose the roads first, since everything else is placed on them.")
    stated = {key: project[key] for key in ("city", "reading", *PARTS[part]) if key in project}
    lacking = {} if {"trips", "residents", "population"} & set(stated) else {"population": 1}
    alone = Project.new(project.path, stated | lacking | {"designs": {"town": {"vehicles": 1}}})
    reader = ProjectReader(alone._document, Overrides())
    if reader.faults:
        raise InputError("\n".join(reader.faults.values()))
    request = reader.request()
    names = (project[key] for key in ("trips", "city", "stops") if key in project)
    crs = request.trips.crs or scenario_crs([path_of(own, project.path.parent) for own in names if type(own) is str])
    return replace(request, trips=replace(request.trips, crs=crs))


def _roads(_: AppraisalRequest, inputs: Inputs, context: RunContext) -> TownPart:
    network = inputs.network(context)
    size = f"{counted(len(network.nodes), 'junction')} and {counted(len(network.edges), 'road')}"
    where = whereabouts(network)
    return TownPart(
        f"{size}. {where.partition(' It spans')[0]}", Inspection([where, f"It has {size}: {overview(network)}"])
    )


def _trips(request: AppraisalRequest, inputs: Inputs, context: RunContext) -> TownPart:
    found = Inspection([])
    seen = with_trips(inputs, request.parameters, None, None, found, context)
    assert seen.demand is not None
    table, places = seen.demand.table, seen.network.nodes.set_index("id")
    layers = {
        title: (
            _dots(places.loc[table[end]], np.ones(len(table)), "trip"),
            f"The larger a dot, the more of the trips that were read {verb} there.",
        )
        for title, end, verb in (("Origins", "origin", "start"), ("Destinations", "destination", "end"))
    }
    headline = next(words for words in found.sentences if words.startswith("Read "))
    if dropped := len(seen.demand.dropped):
        headline += f" {counted(dropped, 'row')} had to be dropped."
    return TownPart(headline, found, layers, seen.demand.roles)


def _residents(request: AppraisalRequest, inputs: Inputs, context: RunContext) -> TownPart:
    columns = {role: name for role, name in request.trips.columns.items() if role in OF_RESIDENTS}
    placed = residents_of(inputs, request.city, request.residents, request.population, columns, context)
    nodes = inputs.network(context).nodes
    headline = f"{counted(round(placed.population.sum()), 'resident')} placed on the roads."
    sentences = [headline]
    layers = {
        "Residents": (_dots(nodes, placed.population, "resident"), "The larger a dot, the more people live there.")
    }
    if request.residents is not None:
        sentences.append(f"The file gives: {', '.join(placed.known)}.")
        if "jobs" in placed.known:
            layers["Jobs"] = (_dots(nodes, placed.jobs, "job"), "The larger a dot, the more people work there.")
    return TownPart(headline, Inspection(sentences), layers)


def _timetable(request: AppraisalRequest, inputs: Inputs, context: RunContext) -> TownPart:
    network = inputs.network(context)
    feeds = [Path(feed) for feed in request.transit.gtfs]
    day = datetime.date.fromisoformat(str(request.transit.date)) if request.transit.date else None
    middle = network.nodes[["lon", "lat"]].median()
    timetable = read_timetable(feeds, day, 0, DAY, inputs.trips.crs, (middle["lon"], middle["lat"]))
    check_the_city(timetable, network, feeds)
    is_today = timetable.runs["day"].to_numpy() == 0
    calls = timetable.stop_times[is_today[timetable.stop_times["run"].to_numpy(int)]]
    lines = counted(timetable.runs["route"][is_today].nunique(), "line")
    headline = f"{lines}, {counted(calls['stop'].nunique(), 'stop')} and {counted(int(is_today.sum()), 'run')}"
    headline += f" on {day:%A %d %B %Y}." if day else " a day."
    stops = _dots(timetable.stops.iloc[calls["stop"].to_numpy(int)], np.ones(len(calls)), "call")
    layers = {"Stops": (stops, "The larger a dot, the more buses and trains call there in the day.")}
    return TownPart(headline, Inspection([headline], notes=list(timetable.notes)), layers)


def _districts(request: AppraisalRequest, inputs: Inputs, context: RunContext) -> TownPart:
    trips, column = inputs.trips, request.trips.columns.get("district")
    found = read_districts(Path(str(request.districts)), inputs.network(context), trips.crs, trips.dialect, column)
    shapes = found.features
    for feature in shapes["features"]:
        feature["properties"] = {"tooltip": str(feature["properties"]["name"])}
    headline = f"{counted(len(found.names), 'district')}."
    sentences = [f"{headline[:-1]}: {', '.join(map(str, found.names))}."]
    return TownPart(headline, Inspection(sentences), {"Districts": (shapes, "Point at a district for its name.")})


def _dots(places: pd.DataFrame, amounts: np.ndarray, unit: str) -> GeoJson:
    """Return dots whose areas follow the amounts at these places. Neighbours are merged until a map can draw all."""
    points = places[["lon", "lat"]].reset_index(drop=True).assign(amount=amounts)
    points = points[points["amount"] > 0]
    step = 1e-5  # degrees
    while True:
        cells = points.groupby([points["lon"] // step, points["lat"] // step])
        if cells.ngroups <= _MOST_DOTS:
            break
        step = max(1.4 * step, 5e-4)
    dots = cells.agg({"lon": "mean", "lat": "mean", "amount": "sum"}).sort_values("amount", ascending=False)
    dots["radius"] = (_LARGEST_DOT * np.sqrt(dots["amount"] / dots["amount"].max())).clip(lower=1.2)
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [round(lon, 6), round(lat, 6)]},
            "properties": {"tooltip": counted(round(amount), unit), "style": {"radius": round(radius, 1)}},
        }
        for lon, lat, amount, radius in dots.to_numpy().tolist()
    ]
    return {"type": "FeatureCollection", "features": features}


_READERS = {"roads": _roads, "trips": _trips, "residents": _residents, "timetable": _timetable, "districts": _districts}
