"""ExMAS's configuration keys, in Hyperpool's terms."""

from collections.abc import Mapping
from typing import Any

from hyperpool.loaders.errors import InputError

# Theirs: ours, and the factor between the units. Of two keys for one parameter, the first is used.
_NUMBERS = {
    "price": ("fares.per_km", 1),
    "shared_discount": ("fares.door_to_door_discount", 1),
    "s2s_discount": ("fares.stop_to_stop_discount", 1),
    "multistop_discount": ("fares.hyper_discount", 1),
    "vot": ("behaviour.value_of_time", 3600),
    "vot_std": ("behaviour.value_of_time_sd", 3600),
    "wts": ("behaviour.sharing", 1),
    "multi_stop_wts": ("behaviour.hyper_sharing", 1),
    "delay_value": ("behaviour.delay", 1),
    "walk_discomfort": ("behaviour.walking", 1),
    "avg_speed": ("network.ride_speed", 1),
    "speeds.ride": ("network.ride_speed", 1),
    "speeds.walk": ("network.walk_speed", 1),
    "walk_threshold": ("network.max_walk", 1),
    "pax_delay": ("network.dwell", 1),
    "max_degree": ("search.max_degree", 1),
}
_OBJECTIVES = {"u_veh": "vehicle_time", "u_pax": "traveller_cost"}
_USUAL_SHARING = 1.3


def is_exmas(settings: Mapping[str, Any]) -> bool:
    return bool({"vot", "wts", "shared_discount", "delay_value", "avg_speed"} & {k.strip().lower() for k in settings})


def convert(settings: Mapping[str, Any], what: str) -> tuple[dict[str, Any], list[str]]:
    """Return our dotted settings, and the keys that have no counterpart."""
    theirs = {key.strip().lower(): (key, value) for key, value in settings.items()}
    if isinstance(speeds := theirs.get("speeds", ("", None))[1], Mapping):
        del theirs["speeds"]
        theirs |= {f"speeds.{key.strip().lower()}": (f"speeds.{key}", value) for key, value in speeds.items()}
    ours: dict[str, Any] = {}
    for key, (parameter, factor) in _NUMBERS.items():
        if key in theirs:
            value = round(_number(*theirs[key], what) * factor, 9)
            if ours.setdefault(parameter, value) == value:
                del theirs[key]
    sharing = ours.get("behaviour.sharing", _USUAL_SHARING)
    ours.setdefault("behaviour.hyper_sharing", sharing)
    if "behaviour.delay" in ours:  # ExMAS weighs delay as time on board first
        ours["behaviour.delay"] = round(ours["behaviour.delay"] * sharing, 9)
    if "behaviour.value_of_time" in ours:
        ours.setdefault("behaviour.value_of_time_sd", 0)
    if "matching_obj" in theirs:
        objective = str(theirs.pop("matching_obj")[1]).strip().lower()
        if objective not in _OBJECTIVES:
            raise InputError(f"{what}: matching_obj '{objective}' has no counterpart; use u_veh or u_pax")
        ours["matching.objective"] = _OBJECTIVES[objective]
    return ours, [key for key, _ in theirs.values()]


def _number(key: str, value: Any, what: str) -> float:
    try:
        return float(value)  # ExMAS turns a setting off with `false`
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what}: {key} = {value!r} is not a number") from None
