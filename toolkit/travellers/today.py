"""How each trip is made today, and what that costs its traveller, by transit too."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.loaders.files.cells import missing, parse_ids, parse_numbers
from hyperpool.loaders.networks.vocabulary import listed
from hyperpool.loaders.trips.layouts import own_column
from hyperpool.loaders.trips.modes import SHARED_CAR, mode_column, read_modes
from hyperpool.loaders.trips.persons import DRIVING_AGE, cannot_drive, cars, licences, passes
from hyperpool.parameters import MODES, Parameters
from hyperpool.results.service.tables import CANNOT_DRIVE, PASS_HOLDER
from hyperpool.roads.routing import Roads
from hyperpool.search.model.travellers import Travellers
from hyperpool.timetables.journeys import OUTSIDE_PERIOD


def modes_of(trips: pd.DataFrame, parameters: Parameters, chosen: Mapping[str, str]) -> pd.Series:
    """Return each trip's mode, which may be `cheapest` or a shared car. Whoever has no licence is a passenger."""
    modes = _written_modes(trips, parameters, chosen)
    return modes.mask((modes == "car") & (licences(trips, chosen) == 0), "car_passenger")


def _written_modes(trips: pd.DataFrame, parameters: Parameters, chosen: Mapping[str, str]) -> pd.Series:
    if (column := mode_column(trips, chosen)) is None:
        return pd.Series(parameters.modes.today, trips.index, object)
    modes = read_modes(column, trips, parameters.modes.names or {})
    if len(unknown := parse_ids(column)[modes.isna()].value_counts()):
        raise InputError(
            f"the trips' {column.name} has values that are not understood: {listed(unknown.to_dict())}. Say what each "
            f"is, as in --set 'modes.names.{unknown.index[0].replace('.', ' ')}=car', with one of "
            f"{', '.join(MODES)}. Or leave "
            "those trips out with --where, or ignore the column with --column mode=none."
        )
    return modes.mask(modes == "", parameters.modes.today).set_axis(trips.index)


def given_costs(trips: pd.DataFrame, chosen: Mapping[str, str]) -> np.ndarray:
    """Return the `cost_today` that trips bring, and NaN for the others."""
    if (given := own_column(trips, "cost_today", chosen)) is None:
        return np.full(len(trips), np.nan)
    values = parse_numbers(given, "trips")
    if (wrong := (values.isna() & ~missing(given)).to_numpy()).any():
        raise InputError(f"trip {trips['id'][wrong].iloc[0]}: {given.name} '{given[wrong].iloc[0]}' is not a number")
    return values.to_numpy()


def needs_transit(trips: pd.DataFrame, parameters: Parameters, chosen: Mapping[str, str]) -> np.ndarray:
    """Mark the trips whose mode, cost or choice depends on their journey by transit."""
    modes = modes_of(trips, parameters, chosen)
    choice = parameters.choice
    for_all = choice.model == "logit" and not choice.transit_line and "transit" in {*modes, *(choice.constants or ())}
    if parameters.transit.withdraw:  # what a journey loses is found from the timetable, whatever gives its cost
        for_all |= choice.model == "logit"
    losing = (modes == "transit").to_numpy() & bool(parameters.transit.withdraw)
    return _priced_by_transit(modes, given_costs(trips, chosen), parameters) | losing | for_all


def _priced_by_transit(modes: pd.Series, given: np.ndarray, parameters: Parameters) -> np.ndarray:
    choosing = (modes == "cheapest") & ("transit" in parameters.modes.open)
    return (choosing | ((modes == "transit") & np.isnan(given))).to_numpy()


def today_of(
    trips: pd.DataFrame,
    travellers: Travellers,
    roads: Roads,
    chosen: Mapping[str, str],
    journeys: pd.DataFrame | None,
    context: RunContext,
) -> pd.DataFrame:
    """Return each trip's `mode` and `cost_today`, its km driven and walked or cycled, and its transit fare.

    `journeys` has the `cost` and `fare` by transit of each `trip` that needs them, if there is a source of those.
    """
    parameters = travellers.parameters
    km = travellers.distance / 1000
    given = given_costs(trips, chosen)
    modes = modes_of(trips, parameters, chosen)
    if shared := (modes == SHARED_CAR).sum():
        context.note(
            f"{shared:,} trips are made in a shared car, and the file does not say who drives. They count as "
            "passengers, who replace no driving. --set modes.names.VALUE=car changes that."
        )
    if unlicensed := (modes != _written_modes(trips, parameters, chosen)).sum():
        context.note(
            f"{unlicensed:,} trips by car are made by somebody who has no licence, or is under {DRIVING_AGE}. They "
            "count as passengers, who replace no driving."
        )
    modes = modes.mask(modes == SHARED_CAR, "car_passenger")
    transit = (pd.DataFrame(columns=["trip"]) if journeys is None else journeys).set_index("trip")
    transit = transit.reindex(trips["id"], columns=["cost", "fare"]).astype(float).set_axis(trips.index)
    walked = modes.isin(["walk", "bike", "cheapest"]) | (
        (modes == "transit") & (parameters.modes.otherwise in ("walk", "bike"))
    )
    metres = walking_metres(roads, travellers, walked.to_numpy())
    costs = costs_by_mode(travellers, metres).assign(transit=transit["cost"])
    _note_the_unconnected(
        _priced_by_transit(modes, given, parameters) & costs["transit"].isna(),
        trips,
        journeys,
        parameters,
        context,
    )
    choices = costs[list(dict.fromkeys(parameters.modes.open))].fillna(np.inf)
    if "car" in choices and (modes == "cheapest").any():
        choices["car"] = choices["car"].mask(cannot_drive(trips, chosen, leniently=True), np.inf)
        choices["walk"] = costs["walk"].where(np.isinf(choices).all(axis=1), choices.get("walk", np.inf))
    modes = modes.mask(modes == "cheapest", choices.idxmin(axis=1))
    unconnected = (modes == "transit") & costs["transit"].isna() & np.isnan(given)
    costs["transit"] = costs["transit"].fillna(costs[parameters.modes.otherwise])
    cost = costs.to_numpy()[np.arange(len(trips)), costs.columns.get_indexer(modes)]
    fare = transit["fare"].fillna(pd.Series(parameters.transit.base_fare + parameters.transit.fare_per_km * km))
    table = pd.DataFrame({"mode": modes.astype("str"), "cost_today": np.where(np.isnan(given), cost, given)})
    table["km_today"] = km * modes.isin(["taxi", "car"])
    table["active_km_today"] = metres / 1000 * modes.isin(["walk", "bike"])
    if np.isfinite([cars(trips, chosen, leniently=True), licences(trips, chosen)]).any():
        table[CANNOT_DRIVE] = cannot_drive(trips, chosen, leniently=True)
    has_a_pass = passes(trips, chosen) == 1
    table["transit_fare_today"] = fare * ((modes == "transit") & ~has_a_pass)
    if has_a_pass.any():
        table[PASS_HOLDER] = has_a_pass
    return (
        table.assign(priced_as=pd.Series(parameters.modes.otherwise, trips.index, "str").where(unconnected))
        if unconnected.any()
        else table
    )


def walking_metres(roads: Roads, travellers: Travellers, walked: np.ndarray) -> np.ndarray:
    """Return the length of each trip on foot if it is among the `walked` and has a way, and otherwise by road."""
    metres = travellers.distance.copy()
    on_foot = roads.walking_metres(travellers.origin[walked], travellers.destination[walked])
    metres[walked] = np.where(np.isfinite(on_foot), on_foot, metres[walked])
    return metres


def costs_by_mode(travellers: Travellers, walk_metres: np.ndarray) -> pd.DataFrame:
    parameters = travellers.parameters
    km = travellers.distance / 1000
    per_second = travellers.value_of_time / 3600
    car = parameters.modes.car
    bike = parameters.modes.bike
    in_a_car = per_second * travellers.direct
    return pd.DataFrame(
        {
            "taxi": parameters.fares.per_km * km + in_a_car,
            "car": car.per_trip + car.per_km * km + in_a_car,
            "car_passenger": in_a_car,
            "walk": per_second * parameters.behaviour.walking * walk_metres / parameters.network.walk_speed,
            "bike": per_second * bike.weight * walk_metres / bike.speed,
        }
    )


def _note_the_unconnected(
    unconnected: pd.Series,
    trips: pd.DataFrame,
    journeys: pd.DataFrame | None,
    parameters: Parameters,
    context: RunContext,
) -> None:
    reasons = pd.Series() if journeys is None else journeys.set_index("trip")["reason"]
    searched = trips["id"].map(reasons).isin(["no connection", "walking is better"])
    outside = trips["id"].map(reasons) == OUTSIDE_PERIOD
    for own, why, remedy in (
        (unconnected & searched, "have no connection by transit", ""),
        (unconnected & outside, "lie outside the timetable", ""),
        (
            unconnected & ~searched & ~outside,
            "need a cost by transit, and nothing gives one",
            " Bring a cost_today, or pass --gtfs and --date.",
        ),
    ):
        if own.any():
            context.note(
                f"{own.sum():,} trips, such as {', '.join(trips['id'][own][:3])}, {why}. Those who take transit today "
                f"are priced as {parameters.modes.otherwise}, which may overstate how many switch; see `priced_as`."
                f"{remedy}"
            )
