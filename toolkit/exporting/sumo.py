"""A service as a folder that SUMO drives: `netconvert -c day.netccfg`, and then `sumo -c day.sumocfg`."""

from collections.abc import Mapping

from hyperpool.exporting.sumo_day import TOP_SPEED, SumoDay
from hyperpool.exporting.sumo_roads import SumoRoads
from hyperpool.exporting.sumo_xml import document, element
from hyperpool.loaders.errors import warn
from hyperpool.results.service.hubs import feeder_riders
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import counted

_OVERTIME = 6 * 3600  # seconds that SUMO runs on after the plan's end, for vans that are late
_NETCONVERT = {
    "node-files": "roads.nod.xml",
    "edge-files": "roads.edg.xml",
    "connection-files": "roads.con.xml",
    "output-file": "roads.net.xml",
    "proj.utm": "true",
    "precision": 4,
    "no-internal-links": "true",  # a road's length already reaches to the middle of each junction
    "no-turnarounds": "true",  # other than those that are listed
    "xml-validation": "never",
    "xml-validation.net": "never",
    "aggregate-warnings": 3,
}
_SUMO = {
    "net-file": "roads.net.xml",
    "route-files": "vans.rou.xml,riders.rou.xml",
    "stop-output": "stops.out.xml",
    "tripinfo-output": "trips.out.xml",
    "statistic-output": "statistics.out.xml",
    "pedestrian.model": "nonInteracting",  # there are no pavements, and walkers must not block the lanes
    "time-to-teleport": -1,
    "collision.action": "warn",  # the default is to teleport
    "seed": 1,
    "xml-validation": "never",
    "xml-validation.net": "never",
    "xml-validation.routes": "never",
    "no-step-log": "true",
}


def sumo_files(result: ServiceResult) -> dict[str, str]:
    """Return the text of each file, by its name."""
    roads = SumoRoads(result)
    day = SumoDay(result, roads)
    _say_what_differs(result, roads, day)
    end = day.end + _OVERTIME
    options = _SUMO | {"begin": day.begin, "end": end}
    files = {
        "roads.nod.xml": document("nodes", roads.nodes()),
        "roads.edg.xml": document("edges", roads.edges()),
        "roads.con.xml": document("connections", roads.connections(day.turns)),
        "vans.rou.xml": document("routes", day.vans()),
        "riders.rou.xml": document("routes", day.people()),
    }
    if result.parameters.network.hourly_speed_factors:
        files["speeds.add.xml"] = document("additional", roads.speed_signs(day.roads, day.begin, end, day.offset))
        options["additional-files"] = "speeds.add.xml"
    return files | {"day.netccfg": _configuration(_NETCONVERT), "day.sumocfg": _configuration(options)}


def _configuration(options: Mapping[str, object]) -> str:
    return document("configuration", (element(name, value=value) for name, value in options.items()))


def _say_what_differs(result: ServiceResult, roads: SumoRoads, day: SumoDay) -> None:
    factors = result.parameters.network.hourly_speed_factors or (1,)
    if result.riders.empty:
        warn("Nobody rides in this service, so SUMO gets no riders.")
    if count := len(feeder_riders(result)):
        warn(f"SUMO gets only the van's part of {counted(count, 'journey')} by a hub, and no buses or trains.")
    if day.offset:
        warn(f"SUMO's clock starts on the service's first day: add {day.offset:,.0f} s to its times for the result's.")
    if len(set(factors)) > 1:
        warn(
            "In SUMO the roads change speed on the hour, while the plan drives a whole leg at the speed of its rider's "
            "hour. Their times differ for legs near a change."
        )
    is_too_fast = (roads.speeds[day.roads] * max(factors) > TOP_SPEED) & (roads.lengths[day.roads] > 1)
    if count := int(is_too_fast.sum()):
        warn(f"The plan drives {counted(count, 'road')} faster than the {TOP_SPEED * 3.6:.0f} km/h of SUMO's vans.")
