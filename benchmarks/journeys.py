"""Journeys by public transport: how fast they are found, and whether MATSim and OpenTripPlanner agree with them."""

import time
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.generated import grid_city
from benchmarks.measure import DATA, OUT, hyperpool, settings
from benchmarks.results import check, check_least, record
from hyperpool import Parameters, Result, read_network
from hyperpool.context import RunContext
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.feeds.names import routes_named
from hyperpool.loaders.feeds.timetable import Timetable
from hyperpool.loaders.trips.times import CLOCK_ORIGIN, as_clock
from hyperpool.requests import TransitSource
from hyperpool.timetables.journeys import OUTSIDE_PERIOD, TripsToRoute, about_the_coverage, cheapest
from hyperpool.timetables.router import Router
from hyperpool.timetables.sources import journeys_from, queries_for, timetable_for

# Of those who take transit, how many lost in the specification's prototype, and their median loss in felt minutes.
_PROTOTYPE = {"G,K": (33, 5.1), "N": (135, 9.2), "E": (352, 10.6)}
_PRIVATE = ("--engine", "memory", *settings("search.up_to=private"))
_SPACING = 3  # blocks between the generated stops
_STOPS_OF_A_LINE = 40


def journeys_melun() -> None:
    """Route a day of Melun's trips, compare the costs with MATSim's, and withdraw some lines."""
    city = DATA / "melun"
    trips = pd.read_csv(city / "trips_day.csv", dtype=dict.fromkeys(("id", "origin", "destination"), str))
    wanted = TripsToRoute(trips, pd.Series(), read_network(city), CLOCK_ORIGIN, None)
    context = RunContext()
    compile_now(needs.OF_JOURNEYS, context)
    start = time.perf_counter()
    timetable = timetable_for(TransitSource(gtfs=(city / "gtfs.zip",), date="2026-03-10"), wanted, context)
    assert timetable
    router = Router(timetable, wanted.network, Parameters())
    queries = queries_for(wanted)
    today = router.journeys(queries).table
    seconds = time.perf_counter() - start
    riders = trips["mode"] == "transit"
    ratio = (today["cost"] / trips["cost_today"])[riders].dropna()
    figures = {
        "connected_percent": 100 * today["found"].mean(),
        "riders_connected_percent": 100 * today["found"][riders].mean(),
        "median_ratio": ratio.median(),
        "within_a_quarter_percent": 100 * ((ratio - 1).abs() <= 0.25).mean(),
        "correlation": today["cost"][riders].corr(trips["cost_today"][riders]),
    }
    record("all lines", trips=len(trips), seconds=seconds, **figures)
    check("seconds to read the feed and route every trip", seconds, 3)
    check_least("per cent of trips with a connection", round(figures["connected_percent"], 1), 98.1)
    check_least("per cent of transit's riders with one", round(figures["riders_connected_percent"], 1), 99.9)
    check("distance from 1 of the median cost over MATSim's", abs(ratio.median() - 1), 0.09)
    check_least("per cent within a quarter of MATSim's cost", figures["within_a_quarter_percent"], 88)
    check_least("correlation with MATSim's cost", figures["correlation"], 0.89)
    check("cautions about the timetable's hours", len(about_the_coverage(today["reason"])), 0)
    for names, (losers, minutes) in _PROTOTYPE.items():
        after = router.without(routes_named(timetable, names.split(","))).journeys(queries).table
        loss = ((after["cost"] - today["cost"]) / trips["value_of_time"] * 60)[riders]
        loss = loss[loss > 1e-6]
        cut_off = (today["found"] & ~after["found"])[riders].sum()
        row = f"without {names.replace(',', ' and ')}"
        record(row, lose=len(loss) + cut_off, no_connection_left=cut_off, median_loss_minutes=loss.median())
        check(f"{row}: losers, off the prototype's by a share of", abs((len(loss) + cut_off) / losers - 1), 0.15)
        check(f"{row}: median loss, off the prototype's by a share of", abs(loss.median() / minutes - 1), 0.15)


def journeys_porto_alegre() -> None:
    """Route the same 400 trips here and by OpenTripPlanner. Neither's time includes preparing its network."""
    city = DATA / "porto_alegre"
    extract = city / "poa.osm.pbf"
    folder = OUT / "journeys-porto-alegre"
    demand = ("--trips", 400, "--minutes", 30, "--start", "13:30", "--min-distance", 2000)
    file = OUT / "porto-alegre.csv"
    OUT.mkdir(parents=True, exist_ok=True)
    file.unlink(missing_ok=True)
    hyperpool("demand", extract, *demand, "--weights", city / "hexgrid.csv", "--out", file)
    hyperpool("pool", extract, file, "--out", folder, *_PRIVATE)
    pooled = Result.open(folder)
    wanted = TripsToRoute(pooled.trips, pd.Series(), pooled.network, **pooled.record.clock)
    feeds = (city / "gtfs_eptc.zip", city / "gtfs_trensurb.zip")
    tables = {}
    rates = {}
    for name, osm in (("Hyperpool", None), ("OpenTripPlanner", extract)):
        context = RunContext()
        options, reasons, _ = journeys_from(TransitSource(osm, feeds, "2019-05-13"), wanted, Parameters(), context)
        tables[name] = cheapest(wanted.trips, options, reasons, Parameters().transit)
        tables[name].to_csv(OUT / f"porto-alegre-{name.lower()}.csv", index=False)
        routing = context.timings.pop("routing by transit")
        context.timings.pop("compiling (first run only)", None)
        rates[name] = len(wanted.trips) / routing
        preparing = sum(context.timings.values())
        record(name, preparing_seconds=preparing, trips_a_second=rates[name], connected=tables[name]["found"].sum())
    timetable = timetable_for(TransitSource(None, feeds, "2019-05-13"), wanted, RunContext())
    assert timetable
    _explain_differences(timetable, wanted, tables["OpenTripPlanner"]["cost"])
    check_least(
        "times as many journeys a second as OpenTripPlanner", rates["Hyperpool"] / rates["OpenTripPlanner"], 100
    )
    morning = wanted._replace(trips=wanted.trips.assign(time=wanted.trips["time"] - 6 * 3600))
    reasons = journeys_from(TransitSource(None, feeds, "2019-05-13"), morning, Parameters(), RunContext())[1]
    check_least("share of the same trips at 07:30 outside the timetable", (reasons == OUTSIDE_PERIOD).sum() / 400, 0.5)


def _explain_differences(timetable: Timetable, wanted: TripsToRoute, theirs: pd.Series) -> None:
    """Count the costs that differ from `theirs` by over a tenth, as OpenTripPlanner's assumptions are taken on.

    The buses have times only at their first and last stop. It spreads the others evenly, and adds 120 s to a change.
    """

    def compare(row: str, router: Router) -> None:
        ratio = (router.journeys(queries_for(wanted)).table["cost"] / theirs).dropna()
        record(row, median_ratio=ratio.median(), cheaper=(ratio < 0.9).sum(), dearer=(ratio > 1.1).sum())

    compare("Hyperpool", Router(timetable, wanted.network, Parameters()))
    calls = timetable.stop_times
    runs = calls.groupby("run")
    start = runs["departure"].transform("first")
    even = start + (runs["arrival"].transform("last") - start) * runs.cumcount() / (runs["run"].transform("size") - 1)
    by_bus = calls["run"].map(timetable.runs["route"]).map(timetable.routes["mode"]) == "bus"
    calls = calls.assign(**{end: calls[end].mask(by_bus, even) for end in ("arrival", "departure")})
    router = Router(replace(timetable, stop_times=calls), wanted.network, Parameters())
    compare("with blank times spread evenly", router)
    router.footpaths.changes["seconds"] += 120
    compare("and 120 s more at a change", router)


def journeys_big_city(trips: int = 100_000) -> None:
    """Run `hyperpool transit` on a day of trips in a generated city, with 5,000 stops and 2 million stop times."""
    city = timetabled_city(OUT / "timetabled-city", trips)
    folder = OUT / "journeys-big-city"
    hyperpool("pool", city, city / "trips.csv", "--out", folder, "--window", 120, *_PRIVATE)
    done = hyperpool("transit", folder, "--gtfs", city / "gtfs.zip", "--date", "2026-03-10")
    done.print_phases()
    connected = 100 * pd.read_csv(folder / "transit.csv", usecols=["found"])["found"].mean()
    record("5,000 stops", trips=trips, connected_percent=connected, **done.costs)
    check("seconds for the whole command", done.seconds, 300)
    check("gigabytes", done.gigabytes, 2)


def timetabled_city(folder: Path, trips: int) -> Path:
    """Write a grid of 25 km a side, its `gtfs.zip` and a day of trips of 9 km on average, and return its folder.

    A fifth of the trips are to arrive by their time. Each of 250 bus lines runs 100 times a day in each direction.
    """
    random = np.random.default_rng(0)
    across = 71
    side = across * _SPACING
    grid_city(folder, side, 1)
    origins = random.normal(side / 2, side / 4, (4 * trips, 2))
    ends = np.hstack([origins, random.normal(side / 2, side / 6, origins.shape)]).round().astype(int)
    ends = ends[((ends >= 0) & (ends < side)).all(axis=1) & (np.hypot(*(ends[:, :2] - ends[:, 2:]).T) > 8)][:trips]
    times = np.sort(random.integers(6 * 3600, 21 * 3600, trips))
    table = {"origin": ends[:, :2] @ (side, 1), "destination": ends[:, 2:] @ (side, 1), "time": map(as_clock, times)}
    table |= {"arrive_by": random.random(trips) < 0.2, "value_of_time": random.normal(12, 1.5, trips).round(2)}
    pd.DataFrame(table).to_csv(folder / "trips.csv", index_label="id")

    lattice = np.arange(across**2).reshape(across, across)
    lines = [row[start : start + _STOPS_OF_A_LINE] for row in lattice for start in (0, across - _STOPS_OF_A_LINE)]
    while len(lines) < 250:  # these wind their way north
        north = random.integers(across - _STOPS_OF_A_LINE + 1) + np.arange(_STOPS_OF_A_LINE)
        east = random.integers(across) + np.cumsum(random.choice([0, 0, random.choice([-1, 1])], _STOPS_OF_A_LINE))
        lines.append(lattice[north, east.clip(0, across - 1)])
    clocks = np.array([as_clock(second) for second in range(26 * 3600)], object)
    calls = []
    for number, stops in enumerate(way for line in lines for way in (line, line[::-1])):
        starts = 5 * 3600 + random.integers(648) + 648 * np.arange(100)
        at = clocks[(starts[:, None] + np.cumsum(random.integers(45, 90, len(stops)))).ravel()]
        run, sequence = np.divmod(np.arange(len(at)), len(stops))
        columns = {"trip_id": 100 * number + run, "stop_sequence": sequence, "stop_id": stops[sequence]}
        calls.append(pd.DataFrame(columns | {"arrival_time": at, "departure_time": at}))
    north, east = np.divmod(lattice.ravel(), across)
    places = pd.read_csv(folder / "nodes.csv").iloc[_SPACING * (north * side + east)]
    runs = np.arange(100 * len(calls))
    files = {
        "agency": {"agency_name": ["Buses"], "agency_url": "https://example.org", "agency_timezone": "UTC"},
        "calendar_dates": {"service_id": ["day"], "date": 20260310, "exception_type": 1},
        "stops": {"stop_id": lattice.ravel(), "stop_name": "Stop", "stop_lon": places.lon, "stop_lat": places.lat},
        "routes": {"route_id": range(len(lines)), "route_short_name": range(len(lines)), "route_type": 3},
        "trips": {"trip_id": runs, "route_id": runs // 200, "service_id": "day"},
        "stop_times": pd.concat(calls),
    }
    with zipfile.ZipFile(folder / "gtfs.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        for name, content in files.items():
            feed.writestr(f"{name}.txt", pd.DataFrame(content).to_csv(index=False))
    return folder
