"""The modes of generated trips: a logit on the costs that `calibrate` fits, with constants that give stated shares."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from hyperpool.context import RunContext, check_cancelled
from hyperpool.demand.distances import Lengths
from hyperpool.errors import InputError
from hyperpool.inputs.job import hourly_factors
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.trips.times import CLOCK_ORIGIN
from hyperpool.parameters import KINDS, MODES, Parameters
from hyperpool.requests import TransitSource
from hyperpool.search.model.people import mean_value_of_time
from hyperpool.search.model.travellers import Travellers
from hyperpool.timetables.journeys import OUTSIDE_PERIOD, TripsToRoute, about_the_coverage, cheapest
from hyperpool.timetables.sources import journeys_from, timetable_for
from hyperpool.travellers.alternatives import straight_line, with_constants
from hyperpool.travellers.today import costs_by_mode

_ROUNDING = 0.0051  # by which shares may miss a sum of 1
_KEPT_FIRST = ("car", "bike", "transit", "walk", "car_passenger", "taxi")  # a vehicle has to come home
_WHY_CLOSED = {
    "car": "are made by somebody with both a car and a licence (see demand.people.has_car and has_licence)",
    "transit": "have a journey in the timetable",
}


class Options(NamedTuple):
    """What each trip would take by each mode."""

    costs: pd.DataFrame  # infinite where a mode is not open
    seconds: pd.DataFrame


def checked_shares(given: Mapping[str, float] | None, parameters: Parameters) -> dict[str, float]:
    """Return the shares above 0, of those `given` or else of the parameters. Raise unless they make a whole."""
    source = "demand.shares" if given is None else "--shares"
    shares = dict[str, float]()
    for name, value in (parameters.demand.shares.model_dump() if given is None else given).items():
        if (mode := str(name).strip().lower()) not in MODES:
            raise InputError(f"{source}: '{name}' is not a mode. The modes are {', '.join(MODES)}.")
        if mode in shares:
            raise InputError(f"{source} names {mode} twice")
        try:
            shares[mode] = float(value)
        except (TypeError, ValueError):
            shares[mode] = math.nan
        if not 0 <= shares[mode] <= 1:
            raise InputError(f"{source}: the share of {mode} must be from 0 to 1, such as 0.25, and not '{value}'")
    if abs((total := sum(shares.values())) - 1) > _ROUNDING:
        listed = ", ".join(f"{mode}={share:g}" for mode, share in shares.items() if share)
        raise InputError(f"{source}: the shares sum to {total:g}, not 1 ({listed}). Give every mode that is used.")
    return {mode: shares[mode] / total for mode in MODES if shares.get(mode)}


def options_of(
    trips: pd.DataFrame,
    lengths: Lengths,
    network: Network,
    parameters: Parameters,
    transit: TransitSource,
    crs: str | None,
    context: RunContext,
) -> Options:
    """Return the options of trips that have `origin` and `destination` as rows, a `time`, and `may_drive`."""
    behaviour = parameters.behaviour
    per_hour = mean_value_of_time(parameters) * behaviour.value_of_time_factor
    trips = trips[["origin", "destination", "time", "may_drive"]].assign(value_of_time=per_hour)
    drives = lengths.seconds / hourly_factors(parameters, trips["time"].to_numpy(), CLOCK_ORIGIN, None)
    costs = costs_by_mode(_as_travellers(trips, drives, lengths.metres, parameters), lengths.walk_metres)
    costs["car"] = costs["car"].where(trips["may_drive"].to_numpy(), np.inf)
    seconds = pd.DataFrame(dict.fromkeys(("taxi", "car", "car_passenger"), drives))
    seconds["walk"] = lengths.walk_metres / parameters.network.walk_speed
    seconds["bike"] = lengths.walk_metres / parameters.modes.bike.speed

    usual = parameters.demand.transit
    km = lengths.metres / 1000
    seconds["transit"] = usual.walk + usual.wait + lengths.metres / usual.speed
    if transit.routes:
        journeys = _journeys(trips, network, parameters, transit, crs, context)
        costs["transit"] = _costs_of(journeys, km, context)
        taken = journeys["in_vehicle_time"] + journeys["walk_time"] + journeys["wait_time"]
        seconds["transit"] = taken.fillna(seconds["transit"])
    else:
        per_trip, per_km = parameters.choice.transit_line or _usual_line(parameters, per_hour)
        costs["transit"] = per_trip + per_km * km
    return Options(costs, seconds)


def _as_travellers(trips: pd.DataFrame, drives: np.ndarray, metres: np.ndarray, parameters: Parameters) -> Travellers:
    """Return the trips' travellers, with no tastes of their own."""
    count = len(trips)
    return Travellers(
        parameters,
        trips["origin"].to_numpy(),
        trips["destination"].to_numpy(),
        trips["time"].to_numpy(),
        trips["value_of_time"].to_numpy(),
        drives,
        metres,
        seats=np.broadcast_to(1, count),
        noise=np.broadcast_to(0.0, (count, len(KINDS))),
        own_sharing=np.broadcast_to(np.nan, count),
        max_walk=np.broadcast_to(parameters.network.max_walk, count),
    )


def _usual_line(parameters: Parameters, per_hour: float) -> tuple[float, float]:
    """Return transit's cost for a trip and for each km, where nothing is known of its lines."""
    prices = parameters.transit
    usual = parameters.demand.transit
    felt = prices.walking * usual.walk + prices.waiting * usual.wait
    return prices.base_fare + per_hour / 3600 * felt, prices.fare_per_km + per_hour / 3600 * 1000 / usual.speed


def _journeys(
    trips: pd.DataFrame,
    network: Network,
    parameters: Parameters,
    transit: TransitSource,
    crs: str | None,
    context: RunContext,
) -> pd.DataFrame:
    """Return each trip's cheapest journey, with every line running."""
    ids = network.nodes["id"].to_numpy()
    named = trips.assign(
        id=trips.index.astype("str"), origin=ids[trips["origin"]], destination=ids[trips["destination"]]
    )
    wanted = TripsToRoute(named, pd.Series(np.nan, trips.index), network, CLOCK_ORIGIN, None)
    timetable = timetable_for(transit, wanted, context, crs)
    options, reasons, _ = journeys_from(transit, wanted, parameters, context, timetable)
    return cheapest(named, options, reasons, parameters.transit)


def _costs_of(journeys: pd.DataFrame, km: np.ndarray, context: RunContext) -> np.ndarray:
    """Return the journeys' costs. As in `calibrate`, those outside the timetable lie on the others' straight line."""
    costs = journeys["cost"].to_numpy(float, copy=True)
    found = np.isfinite(costs)
    outside = (journeys["reason"] == OUTSIDE_PERIOD).to_numpy()
    for caution in about_the_coverage(journeys["reason"]):
        context.note(caution)
    if outside.any() and found.any():
        per_trip, per_km = straight_line(pd.Series(costs).dropna(), km)
        costs[outside] = per_trip + per_km * km[outside]
        context.note(
            f"Transit's cost for the {outside.sum():,} trips outside the timetable comes from a straight line "
            "through the others, so some of them take transit although the timetable has no journey for them."
        )
    return np.where(np.isnan(costs), np.inf, costs)


def chances_of(
    costs: pd.DataFrame, km: np.ndarray, shares: Mapping[str, float], parameters: Parameters
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return each trip's chance of each mode, and the constants in money at which their means are the `shares`.

    The car's constant is 0, or else the first mode's. Raise if no constants can give those shares.
    """
    modes = list(shares)
    costs = costs[modes]
    _check_the_reach(np.isfinite(costs), shares)
    choice = parameters.choice.model_copy(update={"constants": None})
    utilities = -choice.scale * with_constants(costs, choice, km).to_numpy()
    bonus = _bonuses(utilities, np.array(list(shares.values())))
    chances = pd.DataFrame(softmax(utilities + bonus, axis=1), columns=modes)
    if (chances.mean() - pd.Series(shares)).abs().max() > 1e-3:
        raise InputError(f"no constants were found that give these shares at a choice.scale of {choice.scale:g}")
    reference = bonus[modes.index("car") if "car" in modes else 0]
    return chances, dict(zip(modes, ((reference - bonus) / choice.scale).tolist(), strict=True))


def _check_the_reach(is_open: pd.DataFrame, shares: Mapping[str, float]) -> None:
    """Raise if some modes are to have more trips between them than they are open to."""
    limited = [mode for mode in _WHY_CLOSED if mode in shares]
    for modes in (*combinations(limited, 1), *combinations(limited, 2)):
        reach = is_open[list(modes)].any(axis=1).mean()
        if (wanted := sum(shares[mode] for mode in modes)) > reach + 1e-9:
            raise InputError(
                f"{' and '.join(modes)} cannot have {wanted:.1%} of the trips: only {reach:.1%} "
                f"{' or '.join(_WHY_CLOSED[mode] for mode in modes)}. Give a lower share in --shares."
            )


def _bonuses(utilities: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return what to add to each mode's utility. It is where a convex function, whose slope is the gap to the
    `shares`, is least."""
    by_mode = np.ascontiguousarray(utilities.T)

    def value_and_slope(bonus: np.ndarray) -> tuple[float, np.ndarray]:
        check_cancelled()
        raised = by_mode + bonus[:, None]
        best = logsumexp(raised, axis=0)
        return best.mean() - shares @ bonus, np.exp(raised - best).mean(axis=1) - shares

    return minimize(value_and_slope, np.zeros(len(shares)), jac=True, method="BFGS", options={"gtol": 1e-5}).x


def drawn_modes(chances: pd.DataFrame, tours: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return the position of each trip's mode among the columns of its `chances`.

    The modes are offered in turn, and a tour's trips share one draw for each. So every trip keeps its own chances, and
    a tour mixes the car with other modes only as often as its trips' chances of driving differ.
    """
    order = [mode for mode in _KEPT_FIRST if mode in chances]
    chosen = np.full(len(chances), -1)
    for turn, mode in enumerate(order):
        left = chances[order[turn:]].to_numpy().sum(axis=1)
        draws = random.random(tours.max() + 1)[tours]
        chosen[(chosen < 0) & (draws * left < chances[mode].to_numpy())] = chances.columns.get_loc(mode)
    return chosen
