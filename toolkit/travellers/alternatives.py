"""What each trip would cost by each of today's modes, and how well those costs explain the modes that people use."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.fitting.logit import LEAST_KM
from hyperpool.inputs.offer import Offer
from hyperpool.loaders.files.cells import missing
from hyperpool.loaders.trips.modes import mode_column
from hyperpool.loaders.trips.persons import cannot_drive
from hyperpool.parameters import MODES
from hyperpool.parameters.choice import Choice
from hyperpool.results.words import counted, share
from hyperpool.roads.routing import Roads
from hyperpool.timetables.journeys import OUTSIDE_PERIOD
from hyperpool.travellers.market import PricedTrips
from hyperpool.travellers.today import costs_by_mode, given_costs, walking_metres

_WORK = 10_000_000  # nodes visited for a check


class Alternatives(NamedTuple):
    costs: pd.DataFrame  # by trip and mode; infinite where a mode is not open
    transit_line: tuple[float, ...] | None
    notes: list[str]


def alternatives(
    roads: Roads,
    sample: PricedTrips,
    offer: Offer,
    walking: np.ndarray | None = None,
    modes: Sequence[str] | None = None,
    *,
    leniently: bool = False,
) -> Alternatives:
    """Return each trip's cost by the `modes`, or else by those that the trips use or the logit has a constant for.

    Only the `walking` rows are routed on foot, and the others are taken to walk their distance by road. A `has_car`
    that is not understood is refused or, if it is read `leniently`, taken as not given.
    """
    travellers = sample.market.travellers
    parameters = sample.job.parameters
    used = sample.today["mode"]
    offered = {*used, *(parameters.choice.constants or ())} if modes is None else set(modes)
    modes = [mode for mode in MODES if mode in offered]
    rows = np.arange(len(used)) if walking is None else walking
    walks = {"walk", "bike"} & {*modes, parameters.modes.otherwise}
    costs = costs_by_mode(travellers, walking_metres(roads, travellers, rows if walks else rows[:0]))
    line = None
    notes = list[str]()
    if "transit" in modes:
        costs["transit"], line, notes = _by_transit(sample, offer, costs[parameters.modes.otherwise])
    carless = cannot_drive(sample.job.demand.table, offer.columns, leniently)
    if count := (carless & (used == "car")).sum():
        notes.append(f"{count:,} trips are driven by somebody who has no car, so they are taken to have one.")
    costs["car"] = costs["car"].mask(carless & (used != "car"), np.inf)
    if parameters.choice.model == "logit":
        for mode in _without_a_constant(sample, offer):
            costs[mode] = costs[mode].where(used == mode, np.inf)
            notes.append(
                f"The logit has no constant for `{mode}`, so that mode is open only to the "
                f"{counted((used == mode).sum(), 'trip')} made by it. Set choice.constants.{mode} to open it to all."
            )
    return Alternatives(costs[modes], line, notes)


def _without_a_constant(sample: PricedTrips, offer: Offer) -> list[str]:
    """Return the modes that some trips use, but that the logit cannot offer to the others.

    One mode's constant is 0, and if none of those given is, that mode is the car. A logit that has no constants at all
    offers each mode that the file names, but not one that was only assumed for empty cells.
    """
    used = sample.today["mode"]
    column = mode_column(sample.job.demand.table, offer.columns)
    if constants := sample.job.parameters.choice.constants:
        known = {*constants} if 0 in constants.values() else {*constants, "car"}
    elif column is not None and not missing(column).all() and sample.job.parameters.modes.today != "cheapest":
        known = set(used[~missing(column).to_numpy()])
    else:
        return []
    return sorted(set(used) - known)


def _by_transit(
    sample: PricedTrips, offer: Offer, otherwise: pd.Series
) -> tuple[pd.Series, tuple[float, ...] | None, list[str]]:
    """Return each trip's cost by transit, the straight line in km that gave it if one did, and notes.

    A cost that only transit's users have would give their choice away, so then everybody's comes from such a line.
    """
    trips = sample.job.demand.table
    uses = sample.today["mode"] == "transit"
    km = sample.market.travellers.distance / 1000
    parameters = sample.job.parameters
    if line := parameters.choice.transit_line:
        return pd.Series(line[0] + line[1] * km), line, []
    journeys = (pd.DataFrame(columns=["trip"]) if offer.journeys is None else offer.journeys).set_index("trip")
    known = journeys.reindex(trips["id"], columns=["cost"])["cost"].astype(float).set_axis(trips.index)
    if known[~uses].notna().any():
        outside = (journeys.reindex(trips["id"], columns=["reason"])["reason"] == OUTSIDE_PERIOD).to_numpy()
        line = straight_line(known.dropna(), km)
        known = known.mask(outside, line[0] + line[1] * km)
        note = (
            f"The logit prices transit for the {counted(outside.sum(), 'trip')} outside the timetable from a straight "
            "line through the others, so gaps in transit at those hours are unseen."
        )
        return known.fillna(sample.today["cost_today"].where(uses, np.inf)), None, [note] if outside.any() else []
    known = pd.Series(given_costs(trips, offer.columns)).fillna(known).where(uses).dropna()
    if known.empty:
        note = (
            f"No trip has a cost by transit, so the logit prices it as {parameters.modes.otherwise}, and only its "
            "constant makes up for that. Bring a cost_today, or pass --gtfs and --date."
        )
        return otherwise, None, [note]
    line = straight_line(known, km)
    note = (
        f"Transit's cost is known only for {len(known):,} trips that use it. So every trip takes it from a straight "
        f"line through those, {line[0]:z.2f} and {line[1]:z.2f} a km, and gaps in transit are unseen."
    )
    return pd.Series(line[0] + line[1] * km), line, [note]


def straight_line(known: pd.Series, km: np.ndarray) -> tuple[float, float]:
    """Return the cost of a trip and of each km that fit the `known` costs, whose index has their rows of `km`."""
    slope = np.polyfit(km[known.index], known, 1)[0] if len(known) > 2 and np.ptp(km[known.index]) > 0.1 else 0.0
    return float(known.mean() - slope * km[known.index].mean()), float(slope)


def with_constants(costs: pd.DataFrame, choice: Choice, km: np.ndarray) -> pd.DataFrame:
    """Return the costs by mode of trips of so many `km` as the logit weighs them."""
    constants: Mapping[str, float] = dict[str, float]() | (choice.constants or {})
    added = {mode: constants.get(mode, 0.0) + for_distance(mode, choice, km) for mode in costs}
    return costs + pd.DataFrame(added, costs.index)


def for_distance(mode: str, choice: Choice, km: np.ndarray) -> np.ndarray:
    """Return the money that the logit adds to a mode for each distance. It changes only within `choice.km_range`."""
    per_km, per_log_km = (dict[str, float]() | (terms or {}) for terms in (choice.per_km, choice.per_log_km))
    least, most = choice.km_range or (0, np.inf)
    km = np.clip(km, least, most).clip(min=LEAST_KM)
    return per_km.get(mode, 0.0) * km + per_log_km.get(mode, 0.0) * np.log(km)


def share_explained(costs: pd.DataFrame, modes: pd.Series) -> tuple[float, pd.Series]:
    """Return the share who use their cheapest mode, and the modes' shares as the cheapest. Passengers are left out."""
    choosing = modes != "car_passenger"
    open_to_all = costs.drop(columns="car_passenger", errors="ignore")
    cheapest = open_to_all[choosing].idxmin(axis=1)
    return float((cheapest == modes[choosing]).mean()), cheapest.value_counts(normalize=True)


def about_the_costs(roads: Roads, sample: PricedTrips, offer: Offer) -> Sequence[str]:
    """Under `cheapest`, say how many of today's choices the costs explain, if the trips have several modes."""
    modes = sample.today["mode"]
    trips = sample.job.demand.table
    if mode_column(trips, offer.columns) is None or len({*modes} - {"car_passenger"}) < 2:
        return []
    if np.isfinite(given_costs(trips, offer.columns)).all():  # they are the user's own model
        return []
    rows = np.flatnonzero(modes != "car_passenger")
    if len(roads.ids) ** 2 > _WORK:
        rows = rows[:: -(-len(rows) // max(_WORK // len(roads.ids), 200))]
    costs = alternatives(roads, sample, offer, rows, leniently=True).costs  # the answer does not depend on has_car
    explained, cheapest = share_explained(costs.iloc[rows], modes.iloc[rows])
    said = f"{share(explained)} of the trips use the mode that our costs call cheapest (car passengers left out)."
    if explained >= 0.5:
        return [said]
    first = cheapest.index[0]
    return [
        f"Only {said} They call `{first}` cheapest for {share(cheapest[first])}, and "
        f"{share((modes.iloc[rows] == first).mean())} use it. "
        "So who would switch rests on costs that these trips refute. `hyperpool calibrate` fits a logit to them."
    ]
