"""A pooling's bus lines, as the report's map needs them."""

from typing import Any

from hyperpool.report.city import lat_lon
from hyperpool.results.lines.gtfs import stop_names
from hyperpool.results.lines.ways import stops_of, ways_of
from hyperpool.results.result import Result
from hyperpool.results.routes import Routes


def lines_data(result: Result, routes: Routes) -> list[dict[str, Any]]:
    """Each stop has the seats taken and given up there over all runs, and the most that are taken on leaving it."""
    if not len(result.extras.get("lines", ())):
        return []
    stops, riders, names, ways = (
        stops_of(result),
        result.extras["line_travellers"],
        stop_names(result),
        ways_of(result, routes),
    )
    riders = riders.assign(direction=riders.get("direction", 0))

    def described(stop: Any) -> dict[str, Any]:
        own = riders[(riders["line"] == stop.line) & (riders["direction"] == stop.direction)]
        aboard = own[(own["pickup_stop"] <= stop.sequence) & (own["dropoff_stop"] > stop.sequence)]
        counts = {end: int(own["seats"][own[f"{end}_stop"] == stop.sequence].sum()) for end in ("pickup", "dropoff")}
        about = {"node": int(routes.ids.get_loc(stop.node)), "name": names[stop.node], "back": bool(stop.direction)}
        return about | counts | {"most": int(max(aboard.groupby("run")["seats"].sum(), default=0))}

    return [
        {"line": int(line.line), "riders": int(line.riders), "ways": [lat_lon(leg) for leg in ways[line.line]]}
        | {"stops": [described(stop) for stop in stops[stops["line"] == line.line].itertuples()]}
        for line in result.extras["lines"].itertuples()
    ]
