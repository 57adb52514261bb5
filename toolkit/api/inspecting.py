"""Showing what is read of a city, its trips and its fleet, before any search."""

from pathlib import Path

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs import inspection
from hyperpool.inputs.inspection import Inspection, MappedInputs
from hyperpool.inputs.job import period_of
from hyperpool.inputs.offer import TOO_YOUNG, offered, why_barred
from hyperpool.inputs.people import are_generated
from hyperpool.inputs.purposes import purposes_of
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.vehicles import about_types, as_vehicles, fleet_of, likely_depots, note_the_shifts
from hyperpool.loaders.errors import heard
from hyperpool.loaders.places.area import read_area
from hyperpool.loaders.places.overview import overview, whereabouts
from hyperpool.loaders.places.stops import read_stops
from hyperpool.loaders.trips.persons import about_persons
from hyperpool.parameters import MODES, Parameters, ParameterSource, as_parameters, notes_of
from hyperpool.progress import Progress
from hyperpool.requests import City, Location, TripSource, VehicleSource, as_trips
from hyperpool.results import folder as files
from hyperpool.results.premises import GENERATED
from hyperpool.results.service.summary import about_the_young
from hyperpool.results.words import counted
from hyperpool.travellers.market import times_of_asking
from hyperpool.travellers.today import modes_of


def inspect(
    city: City,
    trips: TripSource | None = None,
    parameters: ParameterSource = None,
    *,
    vehicles: VehicleSource | None = None,
    stops: pd.DataFrame | Location | None = None,
    area: Location | None = None,
    out: Location | None = None,
    progress: Progress | bool | None = None,
) -> Inspection:
    """Read the inputs of `run_service` as it would, and say what was read. Nothing is searched or stored.

    The answer has `sentences`, `tables` of text by their titles, and `notes`. With `out`, that folder gets them as
    `report.html`, with a map, and the trips that were dropped as `dropped.csv`.
    """
    parameters = as_parameters(parameters)
    fleet = 1 if vehicles is None else as_vehicles(vehicles)
    inputs = Inputs(city, as_trips("" if trips is None else trips), stops, vehicles=fleet)
    context = RunContext(progress)
    if out is not None:
        files.check_writable(Path(out), ("report.html", "dropped.csv"), "inspection")
    with heard(silently=True) as notes:
        network = inputs.network(context)
        size = f"{counted(len(network.nodes), 'junction')} and {counted(len(network.edges), 'road')}"
        found = Inspection([whereabouts(network), f"It has {size}: {overview(network)}"])
        if inputs.has_trips:
            seen = with_trips(inputs, parameters, None if vehicles is None else fleet, area, found, context)
        elif vehicles is not None:
            raise InputError("a fleet's shifts are read on the trips' clock, so --vehicles needs TRIPS")
        else:
            seen = _without_trips(inputs, stops, area, found, context)
    found.notes[:] = dict.fromkeys([*notes_of(parameters), *network.notes, *notes, *found.notes])
    if seen.area:
        found.sentences.append(f"The area holds {counted(len(seen.area.nodes), 'junction')}.")
    if out is not None:
        from hyperpool.report.pages import of_inspection

        files.replace(
            Path(out), of_inspection(inputs.city_name, found, seen), {"kind": "inspection", "notes": found.notes}
        )
    return found


def _without_trips(
    inputs: Inputs, stops: pd.DataFrame | Location | None, area: Location | None, found: Inspection, context: RunContext
) -> MappedInputs:
    network = inputs.network(context)
    flags = inputs.trips
    nodes = list[str]()
    if stops is not None:
        source = stops if isinstance(stops, pd.DataFrame) else Path(stops)
        nodes, note, _ = read_stops(source, network, flags.max_snap, flags.dialect, flags.crs)
        found.notes.append(note)
    shape = None if area is None else read_area(Path(area), network, flags.crs, flags.dialect, flags.max_snap)
    return MappedInputs(network, area=shape, stops=nodes)


def with_trips(
    inputs: Inputs,
    parameters: Parameters,
    vehicles: int | pd.DataFrame | Path | None,
    area: Location | None,
    found: Inspection,
    context: RunContext,
) -> MappedInputs:
    network = inputs.network(context)
    job = inputs.job(parameters, context, inputs.trips.sample)
    job, offer = offered(inputs, job, area, context)
    demand = job.demand
    quiet = context.quiet()
    if are_generated(demand):
        found.sentences.insert(0, GENERATED)
    found.sentences.extend(
        [
            f"Read {counted(len(demand.table), 'trip')}, {period_of(demand)}.",
            demand.account.removesuffix(" See dropped.csv."),
        ]
    )
    found.tables.update(
        {"Columns": inspection.columns_table(demand, network, parameters), **inspection.times_tables(demand)}
    )
    if purposes := purposes_of(demand, network):
        found.tables["Purposes"] = inspection.purposes_table(purposes)
    if "mode" in demand.roles:
        found.tables["Modes"] = inspection.modes_table(demand, parameters)
    if not (people := inspection.people_table(demand, parameters)).empty:
        found.tables["People"] = people
    times_of_asking(demand, demand.table["time"].to_numpy(float), parameters, offer.columns, quiet)
    try:
        modes = modes_of(demand.table, parameters, offer.columns)
    except InputError as error:
        modes = pd.Series(parameters.service.modes[0], demand.table.index)
        quiet.note(f"A service would stop, because {error}")
    barred = why_barred(job, modes.mask(~modes.isin(MODES), parameters.service.modes[0]), offer.area)
    may_book = barred.isna()
    if not may_book.all():
        found.sentences.append(f"{may_book.sum():,} of the trips may book.")
    if too_young := (barred == TOO_YOUNG).sum():
        found.sentences.append(about_the_young(too_young, parameters))
    depots = []
    if vehicles is not None:
        fleet = fleet_of(offer.vehicles, network, job, likely_depots(demand.table, may_book, offer.area))
        found.tables["Shifts"] = inspection.shifts_table(fleet, demand)
        depots = list(fleet["node"].unique())
        note_the_shifts(fleet, demand.table[may_book], quiet)
    found.notes.extend([*job.notes, *job.pending_notes, *demand.notes, *about_persons(demand.table, demand.carried)])
    found.notes.extend([*about_types(offer.vehicles, parameters), *quiet.notes])
    return MappedInputs(network, demand, offer.area, depots, job.stops or [])
