"""A day of trips, in order: the people, their tours, the places, the lengths, the times and the modes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.demand import modes, tours
from hyperpool.demand.distances import Lengths, lengths_of
from hyperpool.demand.gravity import NOWHERE
from hyperpool.errors import InputError
from hyperpool.inputs.unused_settings import about_unused_settings, unused_in_generation
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.area import Area
from hyperpool.loaders.places.residents import Residents
from hyperpool.loaders.trips.reading import MOST_TRIPS
from hyperpool.loaders.trips.times import as_clock
from hyperpool.parameters import Parameters
from hyperpool.requests import TransitSource
from hyperpool.results.words import counted

_NO_TRANSIT = TransitSource()
_PLANNED_WALK = 1800  # seconds; before its mode is known, a trip is given the time of a walk up to this long
_MOST_PEOPLE = 5 * MOST_TRIPS
_WORTH_A_NOTE = 0.05  # of the tours
_LONG_WALK = 3.0  # km, in the mean


def day_of_trips(
    network: Network,
    residents: Residents,
    parameters: Parameters,
    context: RunContext,
    *,
    share: float = 1,
    shares: Mapping[str, float] | None = None,
    area: Area | None = None,
    transit: TransitSource = _NO_TRANSIT,
    crs: str | None = None,
) -> pd.DataFrame:
    """Return the trips of a `share` of the residents, or of those who live in the `area`, by time.

    The table's `attrs` hold the number of `people` drawn, the trips' `mean_km`, and the logit's `constants`. The
    network must already have the times of any speed file. `crs` is that of a MATSim schedule.
    """
    shares = modes.checked_shares(shares, parameters)
    for note in about_unused_settings(parameters, unused_in_generation(transit.routes)):
        context.note(note)
    rates = parameters.demand
    random = np.random.default_rng([parameters.seed, 14])
    population = _living_in(area, residents, network)
    people = tours.people_of(population, _head_count(population, share), rates.people, random)
    planned = tours.tours_of(people, rates, random)
    _check_the_size(2 * len(planned), share)
    with context.phase("choosing places", 0.3) as advance:
        planned = tours.with_places(planned, network, residents, rates, random, advance)
    with context.part(0.5 if transit.routes else 0.8):
        trips, lengths = _routed(planned, network, parameters, context)
    _check_the_size(len(trips), share)

    trips["may_drive"] = (people["has_car"] & people["has_licence"]).to_numpy()[trips["person"]]
    options = modes.options_of(trips, lengths, network, parameters, transit, crs, context)
    km = lengths.metres / 1000
    with context.phase("choosing modes", 1):
        chances, constants = modes.chances_of(options.costs, km, shares, parameters)
        chosen = modes.drawn_modes(chances, trips["tour"].to_numpy(), random)
    taken = options.seconds[list(shares)].to_numpy()[np.arange(len(trips)), chosen]
    trips["time"] = tours.one_after_another(trips, taken + tours.SHORTEST_STAY)
    trips["mode"] = pd.Categorical.from_codes(chosen, pd.Index(list(shares)))
    if not transit.routes and "transit" in shares:
        trips["cost_today"] = options.costs["transit"].round(3).where(trips["mode"] == "transit")
    _note_long_walks(lengths.walk_metres[trips["mode"] == "walk"] / 1000, context)
    table = _as_written(trips, people, network)
    if share < 1:  # by this column, a run that is given no --scale asks for one
        table["sample_rate"] = share
    table.attrs = {"people": len(people), "mean_km": float(km.mean()), "constants": constants}
    return table


def check_the_share(share: float) -> None:
    if not 0 < share <= 1:
        raise InputError(f"--share is the part of the residents to draw, above 0 and up to 1, and not {share:g}")


def _living_in(area: Area | None, residents: Residents, network: Network) -> np.ndarray:
    if area is None:
        return residents.population
    population = residents.population * network.nodes["id"].isin(area.nodes).to_numpy()
    if not population.any():
        raise InputError(f"{area.name}: none of the {residents.population.sum():,.0f} residents lives in this area")
    return population


def _head_count(population: np.ndarray, share: float) -> int:
    check_the_share(share)
    count = round(share * population.sum())
    if count < 1:
        raise InputError(f"a --share of {share:g} of {population.sum():,.6g} residents is nobody")
    if count > _MOST_PEOPLE:
        _check_the_size(count, share)
    return count


def _check_the_size(trips: int, share: float) -> None:
    """Raise if there are to be at least so many trips, and no command could read them."""
    if trips > MOST_TRIPS:
        raise InputError(
            f"these residents make more than {MOST_TRIPS:,} trips, which is the most that a file may hold. At about "
            f"three trips each, that is {MOST_TRIPS // 3:,} people. Draw fewer, with a --share below {share:g} or "
            "with --area."
        )
    if not trips:
        raise InputError(
            "these residents make no trips. Are there too few of them, do they and their destinations all lie at one "
            "junction, or are the rates under `demand` 0?"
        )


def _routed(
    planned: pd.DataFrame, network: Network, parameters: Parameters, context: RunContext
) -> tuple[pd.DataFrame, Lengths]:
    """Return the trips of the tours that can be made, at times that leave room to travel, and their lengths."""
    at_home = planned["place"] == planned["home"]
    nowhere = planned["place"] == NOWHERE
    trips = tours.trips_of(planned[~at_home & ~nowhere])
    _check_the_size(min(len(trips), 1), 1)
    ends = trips["origin"].to_numpy(), trips["destination"].to_numpy()
    lengths = lengths_of(network, parameters.network, *ends, context)
    cut_off = _whole_tours(trips, ~np.isfinite(lengths.seconds))
    allowed = np.maximum(
        lengths.seconds, np.minimum(lengths.walk_metres / parameters.network.walk_speed, _PLANNED_WALK)
    )
    trips["time"] = tours.one_after_another(trips, np.where(cut_off, 0, allowed + trips["stays"]))
    late = _whole_tours(trips, trips["time"].to_numpy() >= DAY) & ~cut_off
    if closed := nowhere.sum() + trips["tour"][cut_off].nunique():
        context.note(f"{closed:,} of {len(planned):,} tours are left out, as no open road leads there and back.")
    for count, why in (
        (at_home.sum(), "lead to a place at the home's own junction. Finer residents or roads would keep more"),
        (trips["tour"][late].nunique(), "would not start for home before midnight"),
    ):
        if count >= _WORTH_A_NOTE * len(planned):
            context.note(f"{count:,} of {len(planned):,} tours are left out, as they {why}.")
    kept = ~cut_off & ~late
    return trips[kept].reset_index(drop=True), Lengths(*(values[kept] for values in lengths))


def _whole_tours(trips: pd.DataFrame, marked: np.ndarray) -> np.ndarray:
    """Mark every trip of the tours that have a `marked` one."""
    return trips["tour"].isin(trips["tour"][marked]).to_numpy()


def _note_long_walks(km: np.ndarray, context: RunContext) -> None:
    if len(km) and km.mean() > _LONG_WALK:
        context.note(
            f"To reach the share on foot, the walks had to be {km.mean():.1f} km long in the mean. That share is "
            "probably too high for this place: give its own in --shares."
        )


def _as_written(trips: pd.DataFrame, people: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Return the trips in the order of their times, with the columns and words of the file."""
    trips = trips.sort_values("time", kind="stable", ignore_index=True)
    own = people.iloc[trips["person"]].reset_index(drop=True)
    ids = network.nodes["id"].array
    seconds, clock = np.unique(trips["time"], return_inverse=True)
    answers = pd.array(["no", "yes"], "str")
    table = pd.DataFrame(
        {
            "id": trips.index + 1,
            "person": trips["person"] + 1,
            "origin": ids.take(trips["origin"].to_numpy()),
            "destination": ids.take(trips["destination"].to_numpy()),
            "time": pd.array([as_clock(second) for second in seconds], "str").take(clock),
            "purpose": pd.array(tours.PURPOSES, "str").take(trips["purpose"].to_numpy()),
            "age": own["age"],
            "has_car": answers.take(own["has_car"].to_numpy(int)),
            "has_licence": answers.take(own["has_licence"].to_numpy(int)),
            "mode": trips["mode"].astype("str"),
            "home": ids.take(own["home"].to_numpy()),
        }
    )
    return table.join(trips.filter(["cost_today"])).assign(generated="yes")


def account_of(trips: pd.DataFrame, share: float) -> list[str]:
    """Return sentences that say what a table from `day_of_trips` holds, and how far to trust it."""
    people = trips.attrs["people"]
    by_mode = ", ".join(f"{mode} {part:.0%}" for mode, part in trips["mode"].value_counts(normalize=True).items())
    sentences = [
        f"{counted(people, 'resident')}, with {len(trips) / people:.1f} trips each, of {trips.attrs['mean_km']:.1f} km "
        "by road in the mean.",
        f"Modes: {by_mode}.",
        "These trips are generated from general rates, and were not observed. Nobody leaves the map, and nobody comes "
        "in from outside it.",
    ]
    if share < 1:
        sentences.append(f"They are a sample, so pass --scale {1 / share:.4g} to the commands that read them.")
    return sentences
