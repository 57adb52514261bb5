"""The configuration of a MATSim scenario. The drt module's names are those of its class `DrtConfigGroup`."""

from collections.abc import Mapping

from hyperpool.exporting.matsim_xml import document, element
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.times import as_clock
from hyperpool.parameters import Parameters
from hyperpool.parameters.service import Service

VERSION = "2024.0"
CONFIG, NETWORK, PLANS, VEHICLES, STOPS = "config.xml", "network.xml", "plans.xml", "vehicles.xml", "stops.xml"
MODE = "drt"
ACTIVITY = "other"


def configuration(parameters: Parameters, crs: str, last: float, has_stops: bool) -> str:
    """Return the configuration of one iteration, which ends at the `last` second."""
    drt = {"mode": MODE, "vehiclesFile": VEHICLES, "operationalScheme": "door2door", **_limits(parameters.service)}
    if has_stops:
        metres = parameters.network.max_walk * parameters.network.walk_speed
        drt |= {"operationalScheme": "stopbased", "transitStopFile": STOPS, "maxWalkDistance": max(metres, 1)}
    clock = {
        "startTime": as_clock(0),
        "endTime": as_clock(last),
        "simStarttimeInterpretation": "onlyUseStarttime",
        "simEndtimeInterpretation": "onlyUseEndtime",
    }
    scoring = [
        _set("activityParams", {"activityType": ACTIVITY, "typicalDuration": as_clock(DAY)}),
        *(_set("modeParams", {"mode": mode}) for mode in (MODE, "walk", "car")),
    ]
    modules = [
        f"<!-- For MATSim {VERSION} with its drt module. Exported by Hyperpool, and never run by it. -->",
        _module("global", {"coordinateSystem": crs}),
        _module("network", {"inputNetworkFile": NETWORK}),
        _module("plans", {"inputPlansFile": PLANS}),
        _module("controller", {"outputDirectory": "output", "lastIteration": 0}),
        _module("qsim", clock),
        _module("scoring", {}, _set("scoringParameters", {}, *scoring)),
        _module("dvrp", {}),
        _module("multiModeDrt", {}, _set("drt", drt, _set("ExtensiveInsertionSearch", {}))),
    ]
    return document("config", "config_v2", modules)


def _limits(service: Service) -> dict[str, object]:
    """Return the service's promises in MATSim's terms, in which the travel time includes the wait.

    MATSim needs each of them, so a day stands for no limit. It also needs a stop to take some time, a wait of at least
    that long, and a factor of 1 or more.
    """
    stop = max(service.dwell, 1)
    wait = next(limit for limit in (service.max_delay, service.max_lateness, DAY) if limit is not None)
    factor, offset = 1.0, float(DAY)
    if service.max_lateness is not None:
        offset = service.max_lateness
    elif service.max_ride is not None:
        factor, offset = max(service.ride_factor, 1), service.max_ride + wait
    return {
        "stopDuration": stop,
        "maxWaitTime": max(wait, stop),
        "maxTravelTimeAlpha": factor,
        "maxTravelTimeBeta": offset,
        "rejectRequestIfMaxWaitOrTravelTimeViolated": "true",
    }


def _module(name: str, values: Mapping[str, object], *sets: str) -> str:
    return element("module", {"name": name}, [*_params(values), *sets])


def _set(kind: str, values: Mapping[str, object], *sets: str) -> str:
    return element("parameterset", {"type": kind}, [*_params(values), *sets])


def _params(values: Mapping[str, object]) -> list[str]:
    return [element("param", {"name": name, "value": value}) for name, value in values.items()]
