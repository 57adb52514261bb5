"""The figures, the report and the GeoJSON of a pooling, ready to be written."""

from collections.abc import Callable

from matplotlib.figure import Figure

from hyperpool import figures as drawings
from hyperpool.planning.transit_comparison import preferences, transit_in_words
from hyperpool.report import purposes
from hyperpool.report.map_data import map_data
from hyperpool.report.page import picture, render
from hyperpool.results.folder import REPORT
from hyperpool.results.lines import summary as line_summary
from hyperpool.results.pooling import summary
from hyperpool.results.pooling.routes import RideRoutes, geojson_files
from hyperpool.results.result import Result
from hyperpool.results.words import settings

_FIGURES: dict[Callable[[Result], Figure], str | None] = {  # with the table that each needs
    drawings.largest_rides: None,
    drawings.one_ride_at_each_level: None,
    drawings.occupancy_by_length: None,
    drawings.gain_by_value_of_time: None,
    drawings.fare_by_length: None,
    drawings.transit_comparison: "transit",
    drawings.vehicles_in_use: "duties",
    drawings.bus_lines: "lines",
}


def of_result(result: Result, geojson: bool) -> tuple[dict[str, Figure], dict[str, str]]:
    """Return the figures by name, and the text of each file: the report and, on request, the GeoJSON."""
    drawn = {
        draw.__name__: draw(result)
        for draw, table in _FIGURES.items()
        if not table or len(result.extras.get(table, ()))
    }
    routes = RideRoutes(result)
    by_purpose = purposes.of_run(result, routes)
    drawn |= by_purpose.figures
    page = render(
        "result.html",
        result=result,
        summary=summary,
        purposes=by_purpose,
        settings=settings(result.record),
        fleet_table=summary.fleet_table,
        transit_in_words=transit_in_words,
        line_summary=line_summary,
        preferences=preferences(result) if "transit" in result.extras else None,
        pictures={name: picture(figure) for name, figure in drawn.items()},
        data=map_data(result, routes),
    )
    return drawn, {REPORT: page} | (geojson_files(result, routes) if geojson else {})
