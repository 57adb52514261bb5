"""Settings that cannot affect a run, so that nobody takes their lack of effect for a finding."""

from collections.abc import Container, Iterable, Iterator
from fnmatch import fnmatchcase

import pandas as pd

from hyperpool.parameters import KINDS, Parameters, flatten

Cause = tuple[tuple[str, ...], str]  # patterns of keys, and why they have no effect
_WEIGHTS = ("behaviour.sharing", "behaviour.hyper_sharing", "behaviour.shuttle_sharing")
_DRAWN = ("behaviour.value_of_time", "behaviour.value_of_time_sd")
_SERVICES_OWN = {
    "network.dwell": "service.dwell",
    "vehicles.capacity": "its vehicles' seats",
    "fares.*_discount": "service.base_fare and service.fare_per_km",
    "behaviour.max_delay": "service.max_delay",
    "behaviour.sharing": "behaviour.shuttle_sharing",
    "behaviour.hyper_sharing": "behaviour.shuttle_sharing",
    "matching.objective": "service.objective",
    "matching.cost_per_hour": "the costs under `fleet`",
}
_OF_LEVEL = {  # what no earlier level reads
    "door_to_door": (
        *("fares.door_to_door_discount", "behaviour.sharing", "behaviour.delay", "behaviour.max_delay"),
        *("search.max_degree", "search.mode", "search.max_rides", "search.effort", "search.prove"),
        *("matching.objective", "matching.kinds", "matching.gap", "store.edges"),
    ),
    "stop_to_stop": ("fares.stop_to_stop_discount", "behaviour.walking", "network.walk_speed", "network.max_walk"),
    "hyper": ("fares.hyper_discount", "behaviour.hyper_sharing"),
    "shuttle": ("fares.shuttle_discount", "behaviour.shuttle_sharing", "search.min_shuttle"),
}


def why_unused(key: str, causes: Iterable[Cause]) -> str | None:
    """Return why the setting has no effect, or None if it may have one."""
    return next((why for keys, why in causes if any(fnmatchcase(key, one) for one in keys)), None)


def about_unused_settings(parameters: Parameters, causes: Iterable[Cause], skipped: Container[str] = ()) -> list[str]:
    """Return notes on the settings that were changed from their defaults in vain, except those that are `skipped`."""
    usual = dict(flatten(Parameters().model_dump()))
    by_cause = dict[str, list[str]]()
    causes = list(causes)
    for key, value in flatten(parameters.model_dump()):
        is_set = value != usual.get(key, 0 if key.endswith(".per_day") else None)
        if is_set and key not in skipped and (why := why_unused(key, causes)):
            by_cause.setdefault(why, []).append(key)
    return [
        f"{', '.join(keys)} {'have' if keys[1:] else 'has'} no effect here: {why}." for why, keys in by_cause.items()
    ]


def unused_in_any_run(parameters: Parameters, trips: pd.DataFrame, for_service: bool) -> Iterator[Cause]:
    """Yield the settings that cannot affect these trips, and why. The trips must not have their tastes drawn yet."""
    classes = parameters.behaviour.classes
    yield ("demand.*",), "only `hyperpool demand` reads that"
    yield from unused_in_any_service() if for_service else _of_a_pooling(parameters)
    own = trips.reindex(columns=["value_of_time", "own_sharing", "own_max_walk"]).notna().all()
    if own["value_of_time"]:
        why = "every trip brings its own value of time. behaviour.value_of_time_factor scales those"
        yield (*_DRAWN, "behaviour.classes.*.value_of_time*"), why
    if own["own_sharing"]:
        yield (*_WEIGHTS, "behaviour.classes.*.sharing*"), "every trip brings its own weight of shared time"
    if own["own_max_walk"]:
        yield ("network.max_walk",), "every trip brings its own longest walk"
    if classes:
        weights = _WEIGHTS if all(one.sharing for one in classes.values()) else ()
        yield (*_DRAWN, *weights), "behaviour.classes takes its place"
    if parameters.network.speeds == "roads":
        yield ("network.ride_speed",), "vehicles drive at the roads' speeds"


def unused_in_generation(has_timetable: bool) -> Iterator[Cause]:
    """Yield the settings that somebody may expect to shape generated trips, and why they do not."""
    yield ("choice.constants.*",), "the constants are solved for the shares of the modes"
    yield ("transit.withdraw",), "the trips are today's, with every line running"
    if has_timetable:
        yield ("choice.transit_line",), "each trip has its own journey in the timetable"


def _of_a_pooling(parameters: Parameters) -> Iterator[Cause]:
    search = parameters.search
    is_calibrated = parameters.calibration != Parameters().calibration or parameters.choice.uptake
    choice = () if is_calibrated else ("choice.*",)  # a calibration brings these to every command
    of_withdrawals = ("transit.cost_per_hour", "transit.co2_per_km")
    yield ("service.*", "modes.*", *of_withdrawals, *choice), "only `hyperpool service` reads that"
    for level in KINDS[KINDS.index(search.up_to) + 1 :]:
        yield _OF_LEVEL[level], f"search.up_to is {search.up_to}"
    for level in ("hyper", "shuttle"):  # the two earlier kinds set the costs to beat, even if they are not on offer
        if level not in parameters.matching.kinds:
            yield _OF_LEVEL[level], f"matching.kinds leaves out {level}"
    if search.mode == "guided" and not search.prove:
        yield ("search.max_rides",), "search.mode is guided"


def unused_in_any_service() -> Iterator[Cause]:
    """Yield the settings that only a pooling reads, and why."""
    for key, own in _SERVICES_OWN.items():
        yield (key,), f"a service has {own} in its place"
    searches = ("search.max_degree", "search.min_shuttle", "search.up_to", "search.mode", "search.max_rides")
    yield (*searches, "search.prove", "matching.*", "store.*", "lines.*"), "a service has no levels or lines"
