"""Demand for a city that has none."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.residents import residents_of
from hyperpool.inputs.sources import Inputs, open_city
from hyperpool.inputs.speeds import with_speed_file
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.area import read_area
from hyperpool.loaders.places.snapping import Snapper, road_matrix, within
from hyperpool.loaders.places.weights import read_weights
from hyperpool.loaders.trips.reading import MOST_TRIPS
from hyperpool.loaders.trips.times import as_clock, time_of_day
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.parameters import ParameterSource, as_parameters
from hyperpool.progress import Progress
from hyperpool.requests import City, Location, TransitSource, one_or_more

# ExMAS's usual dispersions, per metre from the centre
ORIGIN_DECAY = 0.0003
DESTINATION_DECAY = 0.001
_ATTEMPTS = 200


def make_demand(
    city: City,
    trips: int | None = None,
    minutes: float | None = None,
    *,
    seed: int = 0,
    start: str | None = None,
    weights: pd.DataFrame | Location | None = None,
    min_distance: float = 500,
    residents: pd.DataFrame | Location | None = None,
    population: float | None = None,
    share: float = 1,
    shares: Mapping[str, float] | None = None,
    area: Location | None = None,
    parameters: ParameterSource = None,
    gtfs: Location | Sequence[Location] | None = None,
    date: str | datetime.date | None = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Progress | bool | None = None,
) -> pd.DataFrame:
    """Return a table of generated trips: either a whole day of a town's residents, or so many `trips`.

    `residents` are points, a grid or census areas with a `population`, and `jobs`, `schools` and `shops` if known.
    If the city is an OpenStreetMap extract, a `population` alone will do. A `share` of them, or of those who live in
    the `area`, make tours from home at the rates under `demand` in the `parameters`. Their modes come from the logit,
    with constants that give the `shares`, such as `{"car": 0.5, "walk": 0.5}`. With `gtfs` and `date`, each trip has
    its own cost by transit. A `seed` other than 0 goes before that of the parameters. The table's `attrs` hold the
    number of `people`, the trips' `mean_km` and the logit's `constants`.

    Otherwise `trips` requests are drawn evenly over `minutes`, each of at least `min_distance` metres by road. They
    lead towards the centre or, with `weights` (a table of `lon`, `lat`, `population` and `jobs`), from homes to jobs.
    Times are seconds or, if `start` is a time of day such as "07:30", on the clock.
    """
    of_requests = _given(
        trips=trips,
        minutes=minutes,
        start=start,
        weights=weights,
        min_distance=None if min_distance == 500 else min_distance,
    )
    of_a_day = _given(residents=residents, population=population, share=None if share == 1 else share, shares=shares)
    of_a_day += _given(area=area, gtfs=gtfs or None, date=date, column=columns or None)
    of_a_day += _given(crs=crs, encoding=encoding, decimal=decimal)
    of_a_day += [] if parameters is None else ["--config or --set"]
    if of_requests and of_a_day:
        raise InputError(
            f"{of_requests[0]} is for a number of requests in a period, and {of_a_day[0]} is for a whole day of "
            "residents, so they cannot be used together. Give either --trips, or --residents or --population."
        )
    if trips is not None and minutes is not None:
        return _requests(city, trips, minutes, seed, start, weights, min_distance)
    if trips is not None:
        raise InputError("`trips` needs the `minutes` that they are spread over")
    if (residents is None) == (population is None):
        raise InputError("give one of --residents FILE, --population N and --trips N")

    from hyperpool.demand.day import check_the_share, day_of_trips
    from hyperpool.demand.modes import checked_shares

    settings = as_parameters(parameters).replace({"seed": seed} if seed else {})
    check_the_share(share)
    checked_shares(shares, settings)
    transit = TransitSource(gtfs=one_or_more(gtfs), date=date)
    if date and not transit.gtfs:
        raise InputError("--date is the day of a timetable, so it needs --gtfs")
    context = RunContext(progress)
    inputs = Inputs(city, Trips("", crs=crs, encoding=encoding, decimal=decimal))
    reading = inputs.trips
    network = inputs.network(context)
    placed = residents_of(inputs, city, residents, population, columns or {}, context)
    within_area = None
    if area is not None:
        within_area = read_area(Path(area), network, reading.crs, reading.dialect, reading.max_snap)
    network = with_speed_file(network, settings.network, Dialect(encoding), _refuse_speeds_by_time)
    return day_of_trips(
        network,
        placed,
        settings,
        context,
        share=share,
        shares=shares,
        area=within_area,
        transit=transit,
        crs=reading.crs,
    )


def _given(**arguments: object) -> list[str]:
    """Return the flags of the arguments that are not None."""
    return [f"--{name.replace('_', '-')}" for name, value in arguments.items() if value is not None]


def _refuse_speeds_by_time() -> NoReturn:
    raise InputError(
        "network.speed_file has a column for each time, which is chosen by trips that do not exist yet. Make the "
        "trips with --set network.speed_file=none."
    )


def _requests(
    city: City,
    trips: int,
    minutes: float,
    seed: int,
    start: str | None,
    weights: pd.DataFrame | Location | None,
    min_distance: float,
) -> pd.DataFrame:
    """Return so many requests, spread evenly over the minutes."""
    if not (1 <= trips <= MOST_TRIPS and 0 < minutes < 60_000 and seed >= 0 and min_distance >= 0):
        raise InputError(
            f"--trips must be 1 to {MOST_TRIPS:,}, --minutes above 0 and under 60,000, and --seed and --min-distance "
            "0 or more"
        )
    first = time_of_day(start, "--start") if start else None
    network = open_city(city, RunContext())
    random = np.random.default_rng([seed, 4])
    if weights is None:
        homes, jobs = _towards_the_centre(network)
    else:
        homes, jobs = read_weights(weights if isinstance(weights, pd.DataFrame) else Path(weights), network)
    ends = np.zeros((2, trips), int)
    pending = np.arange(trips)
    roads = road_matrix(network)
    for _ in range(_ATTEMPTS):
        origin, destination = (random.choice(len(w), len(pending), p=w / w.sum()) for w in (homes, jobs))
        ends[:, pending] = origin, destination
        pending = pending[(origin == destination) | within(roads, origin, destination, min_distance)]
        if len(pending) == 0:
            break
    else:
        raise InputError(f"hardly any trip in this city is {min_distance:g} m long; lower --min-distance")
    seconds = np.sort(random.uniform(0, 60 * minutes, trips)).astype(int)
    ids = network.nodes["id"].to_numpy()
    times = seconds if first is None else [as_clock(first + second) for second in seconds]
    return pd.DataFrame({"id": range(1, trips + 1), "origin": ids[ends[0]], "destination": ids[ends[1]], "time": times})


def _towards_the_centre(network: Network) -> tuple[np.ndarray, np.ndarray]:
    snapper = Snapper(network)
    points = snapper.points[snapper.rows]
    metres = np.full(len(network.nodes), np.inf)
    metres[snapper.rows] = np.linalg.norm(points - points.mean(axis=0), axis=1)
    metres -= metres.min()
    return np.exp(-ORIGIN_DECAY * metres), np.exp(-DESTINATION_DECAY * metres)
