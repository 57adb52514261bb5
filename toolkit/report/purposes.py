"""The section of a page that shows who travels, where, when and why. `purposes.html` lays it out."""

from typing import NamedTuple

from matplotlib.figure import Figure

from hyperpool.figures.city import CityMap
from hyperpool.figures.purposes import homes_and_destinations, trips_by_purpose
from hyperpool.inputs.purposes import purposes_of
from hyperpool.loaders.trips.demand import Demand
from hyperpool.results.pooling.tables import Pooling
from hyperpool.results.record import ServiceRecord
from hyperpool.results.routes import Routes
from hyperpool.results.service.tables import ServiceTables
from hyperpool.results.words import counted


class PurposeSection(NamedTuple):
    title: str
    scope: str  # says which trips are drawn
    figures: dict[str, Figure]  # by name; there are none if the trips have no purposes


def of_demand(demand: Demand, routes: Routes, area: str | None = None) -> PurposeSection:
    """Return the section for some trips. `area` is a GeoJSON geometry, whose outline the maps show."""
    figures = {}
    if found := purposes_of(demand, routes.network):
        if maps := homes_and_destinations(found, CityMap(routes, area)):
            figures["homes_and_destinations"] = maps
        figures["trips_by_purpose"] = trips_by_purpose(found)
    scope = f"The pictures show {counted(len(demand.table), 'trip')}."
    if demand.filtered:
        scope += f" Filters or a sample left out {demand.filtered:,} of the file's."
    return PurposeSection("Where people live and go", f"{scope} Whoever makes none of them is not shown.", figures)


def of_run(result: Pooling | ServiceTables, routes: Routes, area: str | None = None) -> PurposeSection:
    """Return the section for the trips that a run kept, which may be only those that asked for a ride."""
    record = result.record
    demand = Demand(
        result.trips,
        result.trips.index,
        filtered=record.rows.filtered,
        time_origin=record.time_origin,
        timezone=record.timezone,
        is_one_day=record.is_one_day,
        roles={role: name for role, name in record.roles.items() if name != "none"},
    )
    section = of_demand(demand, routes, area)
    if isinstance(record, ServiceRecord) and record.service.only_those_who_ask:
        return section._replace(
            title="Where those who ask live and go",
            scope=f"This run kept only the {counted(len(result.trips), 'trip')} that asked for a ride, so the pictures "
            "do not show the town's whole demand. `hyperpool inspect` draws that.",
        )
    if record.scale != 1:
        return section._replace(scope=f"{section.scope} The copies of --scale {record.scale:g} are counted.")
    return section
