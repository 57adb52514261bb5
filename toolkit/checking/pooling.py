"""A pooling: every ride's legs and loads, and what it costs each traveller."""

import numpy as np
import pandas as pd

from hyperpool.checking.candidates import check_the_candidates
from hyperpool.checking.faults import METRES, MONEY, SECONDS, Faults
from hyperpool.checking.gaps import check_the_gaps
from hyperpool.checking.people import check_the_trips, checked_walks, cost_of_time, fare_and_cost
from hyperpool.checking.pooling_totals import check_the_kpis
from hyperpool.checking.saved import SavedResult
from hyperpool.parameters import KINDS

_RIDE = ["level", "ride"]


def check_a_pooling(saved: SavedResult, found: list[str]) -> None:
    people, rides, stops, kpis = (saved.table(f"{name}.csv") for name in ("travellers", "rides", "stops", "kpis"))
    if not _are_consistent(saved, people, rides, stops, list(kpis["level"]), found):
        return
    faults = Faults(found, "travellers.csv", people, "level", "trip")
    check_the_trips(saved, people, faults)
    _check_the_private_rides(saved, people, faults)
    _check_the_costs(saved, people, faults)
    _check_that_nobody_loses(saved, people, faults)
    load = _checked_loads(saved, people, stops, faults, Faults(found, "stops.csv", stops, *_RIDE, "sequence"))
    metres = _checked_legs(saved, people, stops, Faults(found, "stops.csv", stops, *_RIDE, "sequence"))
    _check_the_rides(saved, rides, people, stops.assign(load=load, **metres), Faults(found, "rides.csv", rides, *_RIDE))
    check_the_kpis(saved, kpis, rides, people, found)
    check_the_candidates(saved, rides, people, found)
    check_the_gaps(saved, rides, found)


def _are_consistent(
    saved: SavedResult,
    people: pd.DataFrame,
    rides: pd.DataFrame,
    stops: pd.DataFrame,
    levels: list[str],
    found: list[str],
) -> bool:
    """Return whether every trip is in one known ride at each level. Nothing else can be worked out otherwise."""
    before = len(found)
    last = list(saved.gaps)[-1] if saved.has_own_matching else saved.parameters.search.up_to
    if levels != list(KINDS[: KINDS.index(last) + 1]):
        found.append("kpis.csv: its levels are not those up to search.up_to.")
    for level in {*levels, *people["level"]}:
        if sorted(people["trip"][people["level"] == level]) != sorted(saved.trips.index):
            found.append(f"travellers.csv: at the level {level}, trips are missing, unknown or there twice.")
    known = set(rides[_RIDE].itertuples(index=False))
    for name, table in (("travellers", people), ("stops", stops)):
        if len(known) < len(rides) or set(table[_RIDE].itertuples(index=False)) != known:
            found.append(f"{name}.csv: its rides are not those of rides.csv.")
    faults = Faults(found, "stops.csv", stops, *_RIDE, "sequence")
    faults.report_if(stops["sequence"] != stops.groupby(_RIDE).cumcount(), "a stop is out of sequence")
    faults.report_if(~saved.streets.knows(stops["node"]), "a node is not in the network")
    return len(found) == before


def _window_factors(saved: SavedResult, times: np.ndarray, shift: int = 0) -> np.ndarray:
    """Return the speed factor at each time, or at `shift` windows from it.

    A pooling has the speeds of its middle time or, in windows, those of each window's middle.
    """
    every = saved.trips["time"]
    if saved.speed_factor is not None:
        return np.full(len(times), saved.speed_factor)
    width = saved.window_seconds
    return saved.speed_factors(
        np.clip(times // width + shift, every.min() // width, every.max() // width) * width + width / 2
    )


def _check_the_private_rides(saved: SavedResult, people: pd.DataFrame, faults: Faults) -> None:
    trips = saved.trips
    parameters = saved.parameters
    factors = _window_factors(saved, trips["time"].to_numpy(float))
    stated = people.drop_duplicates("trip").set_index("trip")["private_time"][trips.index].to_numpy()
    drives = saved.streets.drives(trips["origin"], trips["destination"], stated * factors)
    rows = trips.index.get_indexer(people["trip"])
    seconds = (drives.seconds / factors + parameters.network.dwell)[rows]
    faults.equal("private_time", seconds, SECONDS)
    faults.between("distance", drives.least_metres[rows], drives.most_metres[rows], METRES)
    cost = parameters.fares.per_km * people["distance"] / 1000 + cost_of_time(saved, people["trip"], 1, seconds, 0, 0)
    faults.equal("private_cost", cost + saved.noise(people["trip"], "private"))


def _check_the_costs(saved: SavedResult, people: pd.DataFrame, faults: Faults) -> None:
    behaviour = saved.parameters.behaviour
    kind = people["kind"]
    access, egress = checked_walks(saved, people, ~kind.isin(KINDS[:2]), faults)
    on_board = people["dropoff_time"] - people["pickup_time"]
    delay = people["pickup_time"] - access - people["time"]
    faults.all_equal({"delay": delay, "detour": on_board - people["private_time"]}, SECONDS)
    faults.report_if(
        delay.abs() > (np.inf if behaviour.max_delay is None else behaviour.max_delay) + SECONDS,
        "a delay is over the limit",
    )
    faults.report_if((kind == "private") & (delay.abs() > SECONDS), "a private ride does not leave on time")
    faults.all_equal(fare_and_cost(saved, people, on_board, delay, access + egress))
    if behaviour.classes:
        faults.equal("gain", people["private_cost"] - people["cost"])


def _check_that_nobody_loses(saved: SavedResult, people: pd.DataFrame, faults: Faults) -> None:
    cost = people["cost"] - MONEY
    rank = {name: place for place, name in enumerate(KINDS)}
    faults.report_if(cost > people["private_cost"], "a traveller is worse off than alone")
    faults.report_if(
        ~(people["kind"].map(rank) <= people["level"].map(rank)), "a kind of ride is not open to its level"
    )
    faults.report_if(
        ~people["kind"].isin(["private", *saved.parameters.matching.kinds]), "a kind of ride is not on offer"
    )
    at_hyper = people[people["level"] == "hyper"].set_index("trip")["cost"]
    faults.report_if(
        (people["level"] == "shuttle") & (cost > people["trip"].map(at_hyper)),
        "a traveller is worse off than at the hyper level",
    )
    if len(hyper := people["ride"][people["kind"] == "hyper"].unique()):
        parts = pd.read_parquet(saved.folder / "bundles.parquet", filters=[("ride", "in", hyper)])
        wanted = [("ride", "in", parts["part"].unique())]
        seats = pd.read_parquet(
            saved.folder / "candidate_travellers.parquet", columns=["ride", "trip", "cost"], filters=wanted
        )
        own = parts.merge(seats.rename(columns={"ride": "part", "cost": "before"}), on="part")
        before = people[["ride", "trip"]].merge(own, how="left", on=["ride", "trip"])["before"]
        faults.report_if(
            (people["kind"] == "hyper") & ~(cost <= before), "a traveller is worse off than in their stop-to-stop ride"
        )


def _checked_loads(
    saved: SavedResult, people: pd.DataFrame, stops: pd.DataFrame, of_people: Faults, of_stops: Faults
) -> pd.Series:
    """Return the seats taken on leaving each stop."""
    calls = pd.MultiIndex.from_frame(stops[[*_RIDE, "sequence"]])
    load = np.zeros(len(stops))
    seats = saved.own_or_usual("party", 1)[people["trip"]].to_numpy()
    for end, count, sign in (("pickup", "boarding", 1), ("dropoff", "alighting", -1)):
        rows = calls.get_indexer(pd.MultiIndex.from_frame(people[[*_RIDE, f"{end}_stop"]]))
        met = stops.iloc[rows].set_axis(people.index)
        is_made = (
            (rows >= 0)
            & (met["node"] == people[f"{end}_node"])
            & ((met["time"] - people[f"{end}_time"]).abs() <= SECONDS)
        )
        of_people.report_if(~is_made, f"the ride does not make the {end}")
        of_stops.equal(count, np.bincount(rows[rows >= 0], minlength=len(stops)))
        load += sign * np.bincount(rows[rows >= 0], seats[rows >= 0], len(stops))
    of_people.report_if(people["dropoff_stop"] <= people["pickup_stop"], "a drop-off is not after its pick-up")
    return pd.Series(load).groupby([stops[key] for key in _RIDE]).cumsum()


def _checked_legs(
    saved: SavedResult, people: pd.DataFrame, stops: pd.DataFrame, faults: Faults
) -> dict[str, np.ndarray]:
    """Return the `least` and the `most` metres that lead to each stop. One speed holds for a whole ride."""
    last = stops.groupby(_RIDE)[["node", "time"]].shift().fillna(stops[["node", "time"]])
    moving = (
        stops["time"] - last["time"] - saved.parameters.network.dwell * (last["node"] != stops["node"])
    ).to_numpy()
    middle = stops.join(people.groupby(_RIDE)["time"].mean().rename("middle"), on=_RIDE)["middle"].to_numpy()
    # A ride across a seam between windows has the speeds of the slowest of them, so it may be a neighbour's.
    choices = np.array([_window_factors(saved, middle, shift) for shift in range(-3, 4)])
    drives = saved.streets.drives(last["node"], stops["node"], moving * choices.max(axis=0))
    errors = pd.DataFrame(np.abs(drives.seconds / choices - moving).T)
    worst = errors.groupby([stops[key] for key in _RIDE]).transform("max").to_numpy()
    faults.report_if(
        ~(errors.to_numpy()[np.arange(len(stops)), worst.argmin(axis=1)] <= SECONDS), "a leg is not the fastest drive"
    )
    return {"least": drives.least_metres, "most": drives.most_metres}


def _check_the_rides(
    saved: SavedResult, rides: pd.DataFrame, people: pd.DataFrame, stops: pd.DataFrame, faults: Faults
) -> None:
    keys = pd.MultiIndex.from_frame(rides[_RIDE])
    parameters = saved.parameters
    who = (
        people.assign(party=saved.own_or_usual("party", 1)[people["trip"]].to_numpy())
        .groupby(_RIDE)
        .agg(
            party=("party", "sum"),
            travellers=("trip", "size"),
            fare=("fare", "sum"),
            traveller_cost=("cost", "sum"),
            alone=("private_time", "sum"),
            kind=("kind", "first"),
            kinds=("kind", "nunique"),
            last_on=("pickup_stop", "max"),
            first_off=("dropoff_stop", "min"),
        )
        .loc[keys]
        .reset_index()
    )
    way = (
        stops.assign(empty=stops["load"] == 0)
        .groupby(_RIDE)
        .agg(
            departure=("time", "first"),
            arrival=("time", "last"),
            seats=("load", "max"),
            least=("least", "sum"),
            most=("most", "sum"),
            stops=("node", "size"),
            empty=("empty", "sum"),
        )
        .loc[keys]
        .reset_index()
    )
    seconds = way["arrival"] - way["departure"]
    kind = rides["kind"]
    faults.all_equal({name: who[name] for name in ("travellers", "fare", "traveller_cost")})
    faults.all_equal({"departure": way["departure"], "arrival": way["arrival"], "vehicle_time": seconds}, SECONDS)
    faults.equal("seats", way["seats"].where(kind == "shuttle", who["party"]))  # in other kinds, all board first
    faults.between("vehicle_distance", way["least"], way["most"], METRES)
    faults.equal("occupancy", who["alone"] / np.maximum(seconds, 1e-9))
    faults.report_if((kind != who["kind"]) | (who["kinds"] > 1), "a ride's kind is not its travellers'")
    faults.report_if(
        way["seats"] > (parameters.vehicles.capacity or np.inf), "more seats are taken than vehicles.capacity"
    )
    faults.report_if((kind == "private") != (who["travellers"] == 1), "only a private ride has a single traveller")
    faults.report_if(
        (kind != "shuttle") & (who["last_on"] > who["first_off"]), "somebody boards after another has alighted"
    )
    faults.report_if((kind == "stop_to_stop") & (way["stops"] != 2), "a stop-to-stop ride has more than two stops")
    faults.report_if(
        (kind != "shuttle") & (rides["degree"] > parameters.search.max_degree), "a ride is over search.max_degree"
    )
    faults.report_if((kind == "shuttle") & (way["empty"] > 1), "a shuttle runs empty")
    faults.report_if(
        (kind == "shuttle") & (who["travellers"] < parameters.search.min_shuttle),
        "a shuttle is under search.min_shuttle",
    )
