"""The calls that start a job. Each turns its arguments into a request, and hands that to the registry."""

import datetime
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from hyperpool.kinds.registry import solve
from hyperpool.parameters import ParameterSource, as_parameters
from hyperpool.progress import Progress
from hyperpool.requests import (
    USUAL_START,
    CalibrationRequest,
    City,
    ClusterChoice,
    Location,
    PoolingRequest,
    ServiceRequest,
    StudyRequest,
    TransitSource,
    TripSource,
    VehicleSource,
    as_trips,
    one_or_more,
)

if TYPE_CHECKING:
    from hyperpool.appraisal.result import Appraisal
    from hyperpool.calibration.findings import Calibration
    from hyperpool.projects.project import Project
    from hyperpool.results.result import Result
    from hyperpool.results.service.result import ServiceResult


class _Default(float):
    """An argument's default, which can be told from the same number when a caller passes that."""


_USUAL_SERVE: float = _Default(0.95)


def pool(
    city: City,
    trips: TripSource,
    parameters: ParameterSource = None,
    *,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    engine: Literal["neo4j", "memory"] = "neo4j",
    name: str | None = None,
    out: Location | None = None,
    window: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> "Result":
    """Find the attractive shared rides among `trips`, and choose the best at each level.

    `city` is the name of a stored city, or anything that `load` takes. `trips` is a file, a DataFrame, the name of a
    stored run, or a `Trips` that also says how to read one. `parameters` may be a dictionary, nested or with dotted
    keys. With `stops`, a table or a GTFS feed, travellers walk to those stops only. Each of the `rules` is Cypher, or
    a file of it, that returns pairs of trips to keep apart.

    The `neo4j` engine stores the run as `name`, which defaults to the name of the folder `out`. If `out` is given,
    the result is saved there before its rides are stored.

    With `window`, the trips are pooled that many minutes at a time, on local Dask `workers` or through a `scheduler`.
    """
    request = PoolingRequest(
        city=city,
        trips=as_trips(trips),
        parameters=as_parameters(parameters),
        stops=stops,
        out=out,
        rules=one_or_more(rules),
        engine=engine,
        name=name,
        window=window,
        cluster=ClusterChoice(workers, scheduler),
    )
    return solve(request, progress)


def run_service(
    city: City,
    trips: TripSource,
    vehicles: VehicleSource,
    parameters: ParameterSource = None,
    *,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    engine: Literal["neo4j", "memory"] = "neo4j",
    name: str | None = None,
    out: Location | None = None,
    by: str | Sequence[str] = (),
    area: Location | None = None,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = USUAL_START,
    otp: str | None = None,
    against_booked: bool = False,
    uptake: float | None = None,
    progress: Progress | bool | None = None,
) -> "ServiceResult":
    """Find who rides, and in which of the `vehicles`: a file or DataFrame of them, or how many to make.

    Only trips in the shapes of the file `area` may book. Transit is priced from `osm`, `gtfs`, `date`, `start` and
    `otp` as in `compare_transit`. The summary and the report split the travellers `by` columns, or by `hour`.
    With `against_booked`, a day on demand is also run booked ahead, and `run["service"]["booked"]` has its figures.
    With an `uptake`, a logit says who asks, and so large a share of the trips that may book do at first.
    The other arguments are those of `pool`. Trips that `rules` keep apart are never on board together.
    """
    request = ServiceRequest(
        city=city,
        trips=as_trips(trips),
        parameters=as_parameters(parameters),
        stops=stops,
        out=out,
        rules=one_or_more(rules),
        engine=engine,
        name=name,
        vehicles=vehicles,
        area=area,
        transit=TransitSource(osm, one_or_more(gtfs), date, start, otp),
        by=one_or_more(by),
        against_booked=against_booked,
        uptake=uptake,
    )
    return solve(request, progress)


def calibrate(
    city: City,
    trips: TripSource,
    parameters: ParameterSource = None,
    *,
    out: Location,
    uptake: float | None = None,
    riders: int | None = None,
    vehicles: VehicleSource | None = None,
    stops: pd.DataFrame | Location | None = None,
    area: Location | None = None,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = USUAL_START,
    otp: str | None = None,
    progress: Progress | bool | None = None,
) -> "Calibration":
    """Fit drive times to the trips' durations, and a logit to their modes, whichever they bring.

    The folder `out` gets `config.toml`, any file that it names, and `report.html`. The answer's `parameters` are that
    configuration, its `sentences` say what was and was not fitted, and `errors` and `estimates` have the figures.

    `uptake` is the share of the trips that may book which would ask for a ride. In its place, `riders` and `vehicles`
    describe a service that already runs, in the hours of the trips. The other arguments are those of `run_service`.
    """
    request = CalibrationRequest(
        city=city,
        trips=as_trips(trips),
        parameters=as_parameters(parameters),
        stops=stops,
        out=out,
        uptake=uptake,
        riders=riders,
        vehicles=vehicles,
        area=area,
        transit=TransitSource(osm, one_or_more(gtfs), date, start, otp),
    )
    return solve(request, progress)


def appraise(
    city: "City | Project",
    trips: TripSource | None = None,
    parameters: ParameterSource = None,
    *,
    out: Location,
    title: str | None = None,
    draws: int | None = None,
    districts: Location | None = None,
    residents: pd.DataFrame | Location | None = None,
    serve: float = _USUAL_SERVE,
    uptake: float | Sequence[float] | None = None,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    engine: Literal["neo4j", "memory"] = "memory",
    name: str | None = None,
    by: str | Sequence[str] = (),
    area: Location | None = None,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = USUAL_START,
    otp: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> "Appraisal":
    """Find the fleet that carries the share `serve` of those who ask, what it costs, and how sure that is.

    In place of a `city` and its `trips`, give a `Project` or the path of its file, to appraise each of its designs.
    Any other argument then goes before what the file says, and is refused if a design has its own value for it.

    It calibrates first, unless the `parameters` bring a fit. With `residents` and no trips, it makes the trips as
    `make_demand` does. `uptake` is that of the central case, or those of the low, central and high ones. Ranges come
    from so many joint `draws`, 16 by default, and `districts` is a file of neighbourhoods' shapes.

    The folder `out` gets `brief.html` with that `title`, its tables and a folder for each run, and a second call does
    only the runs that it lacks. The `neo4j` engine also stores each central case, as `name` or `name-design`.
    `workers` and `scheduler` are as in `sweep`, and the other arguments are those of `run_service`.
    """
    from hyperpool.projects.project import requested
    from hyperpool.projects.reading import Overrides

    given = {
        "out": out,
        "title": title,
        "draws": draws,
        "districts": districts,
        "residents": residents,
        "serve": None if serve is _USUAL_SERVE else serve,
        "uptakes": one_or_more(uptake),
        "name": name,
        "stops": stops,
        "rules": one_or_more(rules),
        "engine": engine,
        "by": one_or_more(by),
        "area": area,
        "cluster": ClusterChoice(workers, scheduler),
    }
    transit = TransitSource(osm, one_or_more(gtfs), date, start, otp)
    overrides = Overrides(given, transit, parameters=parameters)
    with requested(city, None if trips is None else as_trips(trips), overrides) as request:
        return solve(request, progress)


def sweep(
    city: City,
    trips: TripSource,
    vary: Mapping[str, Sequence[Any]],
    parameters: ParameterSource = None,
    *,
    out: Location,
    replications: int = 1,
    stops: pd.DataFrame | Location | None = None,
    rules: Location | Sequence[Location] = (),
    window: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    vehicles: VehicleSource | None = None,
    area: Location | None = None,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = USUAL_START,
    otp: str | None = None,
    by: str | Sequence[str] = (),
    uptake: float | None = None,
    progress: Progress | bool | None = None,
) -> pd.DataFrame:
    """Pool every combination of the values in `vary`, whose keys are dotted parameters or `sample`.

    Each run becomes a result folder in `out`, unless it is there already from the same inputs. Return the summary,
    which has a row per scenario, replication and level. If a run fails, the others finish before the error is raised.
    The other arguments are those of `pool`.

    With `vehicles`, or a key `vehicles` in `vary`, each run is a service, and takes the arguments of `run_service`.
    A key `area` then varies the file of the area, and `by` adds `groups.csv`, with each run's riders by group.
    The `uptake` is that of the `parameters` before any is varied, so other fares move demand from there.
    """
    request = StudyRequest(
        city=city,
        trips=as_trips(trips),
        parameters=as_parameters(parameters),
        stops=stops,
        out=out,
        vary=vary,
        replications=replications,
        rules=one_or_more(rules),
        window=window,
        cluster=ClusterChoice(workers, scheduler),
        vehicles=vehicles,
        area=area,
        transit=TransitSource(osm, one_or_more(gtfs), date, start, otp),
        by=one_or_more(by),
        uptake=uptake,
    )
    return solve(request, progress)
