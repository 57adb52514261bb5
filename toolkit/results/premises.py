"""What a run takes for granted, and whether each premise was fitted to the trips, given by the user or a default."""

from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from hyperpool.parameters import Parameters, flatten
from hyperpool.parameters.choice import USUAL_SCALE
from hyperpool.parameters.service import NEEDED_SLACK
from hyperpool.results.words import duration, money

FITTED, GIVEN, DEFAULT = "fitted", "given", "default"
GENERATED = (
    "These trips were generated from where people live, by rules of thumb. Nobody was seen to make them, so every "
    "figure rests on those rules."
)
US_COST = 77  # dollars a vehicle hour, km included: the median of US operators in 2024
_OF_THE_LOGIT = ("choice.scale", "choice.constants*")
_DRIVES = ("network.ride_speed", "network.speeds", "network.speed_file", "network.hourly_speed_factors")
_SLACK = "slack in the plans"
_OF_VANS = ("who asks", "the uptake", "the fare", "vehicles' costs", "the time at a stop", "a change at a hub", _SLACK)


class Premise(NamedTuple):
    name: str
    value: str
    source: str


def premises_of(parameters: Parameters, has_vans: bool = True) -> list[Premise]:
    """Return the premises of a service with these parameters, the most weighty first."""
    service = parameters.service
    transit = parameters.transit
    car = parameters.modes.car

    def amount(value: float) -> str:
        return _amount(value, parameters)

    rows: list[tuple[str, str, tuple[str, ...]]] = [
        ("the value of time", _value_of_time(parameters), ("behaviour.value_of_time*", "behaviour.classes*")),
        ("the fare", fare_in_words(parameters), ("service.*fare*",)),
        ("the cost of driving", f"{amount(car.per_trip)} a trip and {amount(car.per_km)} a km", ("modes.car.*",)),
        ("the time at a stop", duration(service.dwell), ("service.dwell",)),
    ]
    if service.hubs:
        change = f"at least {duration(service.transfer_time)}, and it feels like {duration(transit.transfer)} more"
        rows.append(("a change at a hub", change, ("service.transfer_time", "transit.transfer")))
    if transit.withdraw:
        saved = f"{amount(transit.cost_per_hour)} a timetabled hour"
        rows.append(("the withdrawn lines' cost", saved, ("transit.cost_per_hour",)))
    found = [Premise(name, value, source_of(parameters, *keys)) for name, value, keys in rows]
    found.insert(2, _vehicles_costs(parameters))
    if service.slack:
        source = DEFAULT if service.slack == NEEDED_SLACK else GIVEN
        found.append(Premise(_SLACK, f"{100 * service.slack:.3g}% more time for each drive", source))
    if service.hubs or transit.withdraw:
        found.insert(5, transit_fare(parameters))
    leading = [Premise("drive times", _drive_times(parameters), drives_source(parameters)), _who_asks(parameters)]
    found = [*leading, *([_uptake(parameters)] if parameters.choice.model == "logit" else []), *found]
    return [premise for premise in found if has_vans or premise.name not in _OF_VANS]


def fare_in_words(parameters: Parameters) -> str:
    """Return the van's fare, with any discounts."""
    service = parameters.service
    fare = f"{_amount(service.base_fare, parameters)} a ride"
    if service.fare_per_km:
        fare += f" plus {_amount(service.fare_per_km, parameters)} a km"
    if service.pass_fare != 1:
        fare += f", times {service.pass_fare:g} with a pass" if service.pass_fare else ", or nothing with a pass"
    if service.hubs and service.feeder_fare != 1:
        fare += f", times {service.feeder_fare:g} by a hub" if service.feeder_fare else ", or nothing by a hub"
    return fare


def transit_fare(parameters: Parameters) -> Premise:
    """Return the premise of what a trip by transit pays."""
    base, by_km = (_amount(own, parameters) for own in (parameters.transit.base_fare, parameters.transit.fare_per_km))
    return Premise("transit's fare", f"{base} and {by_km} a km", source_of(parameters, "transit.*fare*"))


def _amount(value: float, parameters: Parameters) -> str:
    return money(value, parameters.currency, None if round(value, 2) == value else 3)


def _vehicles_costs(parameters: Parameters) -> Premise:
    """Return what a van costs. The rate that an appraisal takes from real operators was given by nobody."""
    van = vehicle_type(parameters)
    rates = dict(parameters.fleet)[van]
    said = f"{_amount(rates.per_hour, parameters)} an hour and {_amount(rates.per_km, parameters)} a km for a {van}"
    if (rates.per_hour, rates.per_km) == (US_COST, 0):
        return Premise("vehicles' costs", f"{said}, as US operators pay in dollars", DEFAULT)
    return Premise(
        "vehicles' costs", said, source_of(parameters, "fleet.*.per_hour", "fleet.*.per_km", "fleet.*.per_day")
    )


def vehicle_type(parameters: Parameters) -> str:
    """Return the type of the vehicles that `--vehicles N` makes."""
    types = sorted(
        (kind.seats < parameters.service.seats, kind.seats, kind.per_hour, name) for name, kind in parameters.fleet
    )
    return str(types[0][-1])


def source_of(parameters: Parameters, *patterns: str) -> str:
    """Return `FITTED`, `GIVEN` or `DEFAULT` for the keys that match any of the patterns."""

    def matches(key: str) -> bool:
        return any(fnmatchcase(key, pattern) for pattern in patterns)

    if any(map(matches, parameters.calibration.fitted or ())):
        return FITTED
    if parameters.calibration.generated and patterns == _OF_THE_LOGIT:
        return DEFAULT
    usual = dict(flatten(Parameters().model_dump()))
    changed = (key for key, value in flatten(parameters.model_dump()) if value != usual.get(key))
    return GIVEN if any(map(matches, changed)) else DEFAULT


def drives_source(parameters: Parameters) -> str:
    return source_of(parameters, *_DRIVES)


def premises_table(parameters: Parameters, has_vans: bool = True) -> pd.DataFrame:
    return pd.DataFrame(premises_of(parameters, has_vans)).set_index("name").rename(columns={"value": "taken as"})


def premises_in_words(parameters: Parameters, has_vans: bool = True) -> list[str]:
    titles = {FITTED: "Fitted to the trips", GIVEN: "Given", DEFAULT: "Illustrative defaults"}
    names = pd.DataFrame(premises_of(parameters, has_vans)).groupby("source")["name"].agg(", ".join)
    return [f"{title}: {names[source]}." for source, title in titles.items() if source in names]


def about_fitted_drives(parameters: Parameters) -> list[str]:
    if drives_source(parameters) != FITTED:
        return []
    return [f"Drive times were fitted to observed trips: {_drive_times(parameters)}. Fares and tastes were not."]


def _drive_times(parameters: Parameters) -> str:
    travel = parameters.network
    record = parameters.calibration
    if not travel.timed_by:
        speeds = f"{3.6 * travel.ride_speed:.0f} km/h on every road"
    elif "network.speed_file" not in (record.fitted or ()):
        speeds = "the given speed of each road"
    elif record.drives is None:  # an earlier release did not record which model it kept
        speeds = "the roads' times as they were calibrated"
    else:
        speeds = "a time for each road" if record.drives == "by road" else "one factor on the given speeds"
    return speeds + (", by the hour" if len(set(travel.hourly_speed_factors or ())) > 1 else "")


def _value_of_time(parameters: Parameters) -> str:
    behaviour = parameters.behaviour
    if behaviour.classes:
        return "by class"
    mean = behaviour.value_of_time * behaviour.value_of_time_factor
    return f"{money(mean, parameters.currency)} an hour, unless a trip has its own"


def is_the_fit_rejected(parameters: Parameters) -> bool:
    """Say whether only the logit's constants were fitted, since the trips did not show how much cost matters."""
    fitted = parameters.calibration.fitted or ()
    is_assumed = "choice.scale" not in fitted and parameters.choice.scale == USUAL_SCALE
    return parameters.choice.model == "logit" and "choice.constants" in fitted and is_assumed


def _who_asks(parameters: Parameters) -> Premise:
    choice = parameters.choice
    if choice.model != "logit":
        rule = "everybody who may book" if choice.model == "all" else "whoever finds a ride cheaper than today's trip"
        return Premise("who asks", rule, source_of(parameters, "choice.model"))
    said = f"a logit model of choice, with a scale of {choice.scale:.3g}"
    if is_the_fit_rejected(parameters):
        return Premise("who asks", f"{said}, as the fit of that was rejected", DEFAULT)
    source = source_of(parameters, *_OF_THE_LOGIT)
    is_overruled = source == FITTED and source_of(parameters, "choice.scale") != FITTED
    return Premise("who asks", said, GIVEN if is_overruled else source)


def _uptake(parameters: Parameters) -> Premise:
    choice = parameters.choice
    if choice.uptake is None:
        source = DEFAULT if choice.service_constant is None else GIVEN
        return Premise("the uptake", f"a constant of {choice.service_constant or 0:z.2f}", source)
    source = {"stated": GIVEN, "matched": FITTED, "illustrative": DEFAULT}[parameters.calibration.uptake_is]
    return Premise("the uptake", f"{100 * choice.uptake:.3g}% of the trips that may book", source)
