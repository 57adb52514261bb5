"""What a run takes for granted, and whether each premise was fitted to the trips, given by the user or a default."""

from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from hyperpool.parameters import Parameters, flatten
from hyperpool.results.words import duration, money

FITTED, GIVEN, DEFAULT = "fitted", "given", "default"
GENERATED = (
    "These trips were generated from where people live, by rules of thumb. Nobody was seen to make them, so every "
    "figure rests on those rules."
)
_OF_THE_LOGIT = ("choice.scale", "choice.constants*")
_DRIVES = ("network.ride_speed", "network.speeds", "network.speed_file", "network.hourly_speed_factors")
_OF_VANS = ("who asks", "the uptake", "the fare", "vehicles' costs", "the time at a stop", "a change at a hub")


class Premise(NamedTuple):
    name: str
    value: str
    source: str


def premises_of(parameters: Parameters, has_vans: bool = True) -> list[Premise]:
    """Return the premises of a service with these parameters, the most weighty first."""
    service = parameters.service
    transit = parameters.transit
    car = parameters.modes.car
    van = vehicle_type(parameters)
    rates = dict(parameters.fleet)[van]

    def amount(value: float) -> str:
        return money(value, parameters.currency, None if round(value, 2) == value else 3)

    fare = f"{amount(service.base_fare)} and {amount(service.fare_per_km)} a km"
    if service.pass_fare != 1:
        fare += f", times {service.pass_fare:g} with a pass"
    if service.hubs and service.feeder_fare != 1:
        fare += f", times {service.feeder_fare:g} by a hub"
    rows: list[tuple[str, str, tuple[str, ...]]] = [
        ("drive times", _drive_times(parameters), _DRIVES),
        (
            "who asks",
            _who_asks(parameters),
            _OF_THE_LOGIT if parameters.choice.model == "logit" else ("choice.model",),
        ),
        ("the value of time", _value_of_time(parameters), ("behaviour.value_of_time*", "behaviour.classes*")),
        ("the fare", fare, ("service.*fare*",)),
        (
            "vehicles' costs",
            f"{amount(rates.per_hour)} an hour and {amount(rates.per_km)} a km for a {van}",
            ("fleet.*",),
        ),
        ("the cost of driving", f"{amount(car.per_trip)} a trip and {amount(car.per_km)} a km", ("modes.car.*",)),
        ("the time at a stop", duration(service.dwell), ("service.dwell",)),
    ]
    if service.hubs or transit.withdraw:
        transit_fare = f"{amount(transit.base_fare)} and {amount(transit.fare_per_km)} a km"
        rows.append(("transit's fare", transit_fare, ("transit.*fare*",)))
    if service.hubs:
        change = f"at least {duration(service.transfer_time)}, and it feels like {duration(transit.transfer)} more"
        rows.append(("a change at a hub", change, ("service.transfer_time", "transit.transfer")))
    if transit.withdraw:
        saved = f"{amount(transit.cost_per_hour)} a timetabled hour"
        rows.append(("the withdrawn lines' cost", saved, ("transit.cost_per_hour",)))
    found = [Premise(name, value, source_of(parameters, *keys)) for name, value, keys in rows]
    if parameters.choice.model == "logit":
        found.insert(2, _uptake(parameters))
    return [premise for premise in found if has_vans or premise.name not in _OF_VANS]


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
    speeds = "a time for each road" if travel.timed_by else f"{3.6 * travel.ride_speed:.0f} km/h on every road"
    return speeds + (", by the hour" if len(set(travel.hourly_speed_factors or ())) > 1 else "")


def _value_of_time(parameters: Parameters) -> str:
    behaviour = parameters.behaviour
    if behaviour.classes:
        return "by class"
    mean = behaviour.value_of_time * behaviour.value_of_time_factor
    return f"{money(mean, parameters.currency)} an hour, unless a trip has its own"


def _who_asks(parameters: Parameters) -> str:
    return {
        "cheapest": "whoever finds a ride cheaper than today's trip",
        "all": "everybody who may book",
        "logit": f"a logit model of choice, with a scale of {parameters.choice.scale:.3g}",
    }[parameters.choice.model]


def _uptake(parameters: Parameters) -> Premise:
    choice = parameters.choice
    if choice.uptake is None:
        return Premise("the uptake", f"a constant of {choice.service_constant or 0:z.2f}", GIVEN)
    source = {"stated": GIVEN, "matched": FITTED, "illustrative": DEFAULT}[parameters.calibration.uptake_is]
    return Premise("the uptake", f"{100 * choice.uptake:.3g}% of the trips that may book", source)
