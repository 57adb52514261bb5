"""A service as a scenario for MATSim's drt module: the same roads, requests and fleet, which MATSim dispatches anew.

MATSim has people and vehicles on links, and a vehicle calls at its link's far end. So each junction is stood for by the
shortest link that ends there.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyproj

from hyperpool.errors import InputError
from hyperpool.exporting import matsim_config
from hyperpool.exporting.geography import check_the_positions, nodes_in_the_area
from hyperpool.exporting.matsim_xml import attributes, document, element
from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.networks.network import LINK
from hyperpool.loaders.networks.reach import stop_only
from hyperpool.loaders.places.snapping import connected_part, kerbside
from hyperpool.loaders.trips.times import as_clock
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.tables import NO_VEHICLE
from hyperpool.results.service.timetable import DROPOFF, PICKUP
from hyperpool.results.words import counted
from hyperpool.roads.routing import closed_roads, road_seconds

_SHORTEST = 0.01  # metres, since a link needs a length to have a time
_CAPACITY = 10_000  # vehicles an hour, so that no link holds a van up
_OVERTIME = 6 * 3600  # after the last request, for vehicles that have no shift


class _Streets(NamedTuple):
    """The part of the network that is written."""

    crs: str
    nodes: pd.DataFrame  # by id: `x`, `y`, and the `link` that stands for it
    links: pd.DataFrame  # a column for each attribute


def matsim_files(service: ServiceResult) -> dict[str, str]:
    """Return the scenario's texts by their names, and warn of what they leave out."""
    check_the_positions(service, "matsim", must_be_real=False)
    streets = _streets_of(service)
    requests = _requests(service, streets)
    ahead = DAY * max(-(requests["time"].min() // DAY), 0)
    if ahead:
        warn(f"Some requests come before time 0, so all times are {counted(ahead / 3600, 'hour')} later in MATSim.")
    requests["time"] += ahead
    fleet = _fleet(service, streets, ahead, requests["time"].max() + _OVERTIME)
    stops = _stop_nodes(service, streets)
    last = max(fleet["t_1"].max(), requests["time"].max() + 1)
    texts = {
        matsim_config.NETWORK: _network(streets, service.network.attribution),
        matsim_config.PLANS: _plans(streets, requests),
        matsim_config.VEHICLES: document("vehicles", "dvrp_vehicles_v1", _elements("vehicle", fleet)),
        matsim_config.CONFIG: matsim_config.configuration(service.parameters, streets.crs, last, stops is not None),
    }
    if stops is not None:
        texts[matsim_config.STOPS] = _schedule(service, streets, stops)
    warn(
        f"The scenario is for MATSim {matsim_config.VERSION}. Hyperpool's tests only read such files back, and have "
        "never run them in MATSim. It dispatches the requests anew, so its riders and km will differ."
    )
    warn(f"These are not carried over to MATSim: {'; '.join(_left_behind(service, requests))}.")
    return texts


def _streets_of(service: ServiceResult) -> _Streets:
    """Return the open roads on which every junction can reach every other, as MATSim's routers require."""
    network = service.network
    travel = service.parameters.network
    nodes = network.nodes.iloc[connected_part(network)].set_index("id")
    edges = network.edges
    has_ids = LINK in edges and edges[LINK].is_unique and (edges[LINK].fillna("") != "").all()
    length = edges["length"].clip(lower=_SHORTEST)
    seconds = pd.Series(road_seconds(network, travel), edges.index)
    links = pd.DataFrame(
        {
            "id": edges[LINK] if has_ids else np.arange(1, len(edges) + 1).astype(str),
            "from": edges["u"],
            "to": edges["v"],
            "length": length,
            "freespeed": (length / seconds.where(seconds > 0)).fillna(travel.ride_speed).round(9),
            "capacity": _CAPACITY,
            "permlanes": 1,
            "modes": "car",
        }
    )
    is_joined = (nodes.index.get_indexer(edges["u"]) >= 0) & (nodes.index.get_indexer(edges["v"]) >= 0)
    links = links[is_joined & ~closed_roads(network, travel)]
    if lost := len(edges) - len(links):
        warn(
            f"{lost:,} of {len(edges):,} roads are closed, or have no way both to and from the rest, and are left out."
        )
    lon, lat = nodes["lon"].median(), nodes["lat"].median()
    crs = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"  # the zone of UTM
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(
        nodes["lon"].tolist(), nodes["lat"].tolist()
    )
    entering = links.sort_values("length", kind="stable").drop_duplicates("to").set_index("to")["id"]
    places = pd.DataFrame({"x": x, "y": y}, nodes.index).round(3).assign(link=entering)
    return _Streets(crs, places.dropna(subset="link"), links)


def _requests(service: ServiceResult, streets: _Streets) -> pd.DataFrame:
    """Return those who asked, with the ends of the van's part and the `time` at which they would leave."""
    table = service.requests
    table = table[table["vehicle"].notna() | (table["reason"] == NO_VEHICLE)]
    own = service.trips.set_index("id").reindex(columns=["arrive_by", "party", "wheelchairs"]).loc[table["trip"]]
    asked = table[["trip", "origin", "destination", "time"]].assign(**{name: own[name].to_numpy(float) for name in own})
    drive = table["direct_time"]
    if service.hubs is not None:
        hub = table["hub"].map(service.hubs.drop_duplicates("hub").set_index("hub")["node"])
        asked["origin"] = asked["origin"].mask(table["hub_end"] == PICKUP, hub)
        asked["destination"] = asked["destination"].mask(table["hub_end"] == DROPOFF, hub)
        asked["time"] = table["van_time"].fillna(table["time"])
        drive = table["van_direct_time"].fillna(drive)
        if untimed := (table["hub"].notna() & table["van_time"].isna()).sum():
            warn(
                f"The run keeps no connection for {counted(untimed, 'refused trip')} by a hub, so the van is asked "
                "for at the whole trip's time."
            )
    asked["time"] = service.record.on_the_clock((asked["time"] - drive * (asked["arrive_by"] > 0)).to_numpy(float))
    is_placed = asked["origin"].isin(streets.nodes.index) & asked["destination"].isin(streets.nodes.index)
    if lost := (~is_placed).sum():
        warn(f"{lost:,} of {len(asked):,} requests begin or end on roads that are left out, and are left out too.")
    if not is_placed.any():
        raise InputError(
            f"nobody asks for a ride in '{service.record.name}', so MATSim would have no plans. Run it with a lower "
            "fare or an --uptake, or with choice.model=all if the trips are bookings."
        )
    return asked[is_placed].copy()


def _fleet(service: ServiceResult, streets: _Streets, ahead: float, last: float) -> pd.DataFrame:
    """Return a dvrp vehicle for each shift, since it has one window. One with no end works until the `last` time."""
    vehicles = service.vehicles
    if (is_lost := ~vehicles["node"].isin(streets.nodes.index)).any():
        raise InputError(
            f"the depot of '{vehicles['vehicle'][is_lost].iloc[0]}' has no way both to and from most of the network, "
            "which MATSim requires. Move it, and run the service again."
        )
    fleet = pd.DataFrame({"id": vehicles["vehicle"], "start_link": vehicles["node"].map(streets.nodes["link"])})
    for name, own, otherwise in (("t_0", "start", 0), ("t_1", "end", last)):
        clock = service.record.on_the_clock(vehicles[own].astype(float).fillna(0).to_numpy()) + ahead
        fleet[name] = np.where(vehicles[own].isna(), otherwise, clock).clip(min=0).round()
    fleet = fleet.assign(capacity=vehicles["seats"])[fleet["t_1"] > fleet["t_0"]]
    if fleet.empty:
        raise InputError(f"no vehicle of '{service.record.name}' is on duty on the days of its requests")
    if "shift_of" in vehicles and (count := vehicles["shift_of"].nunique()) < len(vehicles):
        warn(f"A dvrp vehicle has one shift, so the {counted(count, 'vehicle')} became {len(fleet):,}, one a shift.")
    return fleet


def _stop_nodes(service: ServiceResult, streets: _Streets) -> pd.Index | None:
    """Return the junctions with a stop, or None for a service from any door. An area is a stop at each junction."""
    stops = service.record.stops
    if stops is None:
        if not service.area or service.parameters.service.area_ends == "either":
            return None
        inside = nodes_in_the_area(service)
        stops = inside[kerbside(service.network)[service.network.nodes.index.get_indexer(inside.index)]].tolist()
    hubs = [] if service.hubs is None else service.hubs["node"].tolist()
    return streets.nodes.index.intersection([*stops, *hubs])


def _network(streets: _Streets, attribution: str) -> str:
    nodes = element("nodes", {}, _elements("node", streets.nodes[["x", "y"]].reset_index(names="id")))
    links = element("links", {"capperiod": "01:00:00"}, _elements("link", streets.links))
    return document("network", "network_v2", [attributes(streets.crs, attribution), nodes, links])


def _plans(streets: _Streets, requests: pd.DataFrame) -> str:
    """Return a person for each request, with the trip's id."""
    places = streets.nodes.to_dict("index")

    def person(trip: str, origin: str, destination: str, time: float) -> str:
        steps = [
            element("activity", {"type": matsim_config.ACTIVITY, **places[origin], "end_time": as_clock(time)}),
            element("leg", {"mode": matsim_config.MODE}),
            element("activity", {"type": matsim_config.ACTIVITY, **places[destination]}),
        ]
        return element("person", {"id": trip}, [element("plan", {"selected": "yes"}, steps)])

    people = [person(*row) for row in requests[["trip", "origin", "destination", "time"]].itertuples(index=False)]
    return document("population", "population_v6", [attributes(streets.crs), *people])


def _schedule(service: ServiceResult, streets: _Streets, nodes: pd.Index) -> str:
    """Return the stops as a transit schedule with no lines. Each has its junction's id."""
    named = service.record.stop_names
    stops = streets.nodes.loc[nodes].rename(columns={"link": "linkRefId"}).reset_index(names="id")
    stops["name"] = [named.get(node, {}).get("stop_name") or None for node in nodes]
    facilities = element("transitStops", {}, _elements("stopFacility", stops))
    return document("transitSchedule", "transitSchedule_v2", [attributes(streets.crs), facilities])


def _elements(tag: str, table: pd.DataFrame) -> Iterable[str]:
    return (element(tag, dict(zip(table, row, strict=True))) for row in table.itertuples(index=False))


def _left_behind(service: ServiceResult, requests: pd.DataFrame) -> list[str]:
    """Return what shaped this run and has no place in the scenario."""
    parameters = service.parameters
    settings = parameters.service
    record = service.record
    chairs = service.vehicles.reindex(columns=["wheelchair_places"]).gt(0).any(axis=None)
    parties, deadlines = (requests["party"] > 1).sum(), (requests["arrive_by"] > 0).sum()
    is_sudden = settings.notice == 0 and (record.service.on_demand or 0) >= len(requests)
    has_an_area = bool(service.area) and (record.stops is not None or settings.area_ends == "either")
    parts = {
        "fares, costs and the choice of mode": True,
        "the return to the depot": True,
        "booking ahead, so each asks on leaving": not is_sudden,
        "the walking speed, and walks to a shared stop": parameters.network.max_walk > 0,
        "the area, except that it chose who asks": has_an_area,
        "transit and its connections, so a trip by a hub is only the van's part": service.hubs is not None,
        "wheelchairs and their places": chairs or (requests["wheelchairs"] > 0).any(),
        f"the sizes of parties, so each takes one seat ({counted(parties, 'trip')})": parties,
        f"times to arrive by, so each leaves one direct drive earlier ({counted(deadlines, 'trip')})": deadlines,
        "each trip's own max_delay": "max_delay" in service.trips,
        "network.hourly_speed_factors": any(factor != 1 for factor in parameters.network.hourly_speed_factors or ()),
        "service.slack, so vans drive at the roads' own speeds": settings.slack,
        "service.max_ride as a limit on the time on board alone": settings.max_ride is not None,
        "rules that keep trips apart": record.pairs_kept_apart,
        "the ban on driving through stop-only nodes": stop_only(service.network.nodes).any(),
    }
    return [words for words, holds in parts.items() if holds]
