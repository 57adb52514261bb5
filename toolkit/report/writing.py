"""The figures, the report and the GeoJSON of a result or a study, ready to be written."""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from hyperpool import figures as drawings
from hyperpool.errors import InputError
from hyperpool.figures.study import kpis_against, services_against
from hyperpool.planning.transit.comparison import preferences
from hyperpool.report.map_data import map_data
from hyperpool.report.page import picture, render
from hyperpool.results import folder as files
from hyperpool.results.fleet import fleet_table
from hyperpool.results.lines import summary as line_summary
from hyperpool.results.pooling import summary
from hyperpool.results.pooling.geojson import geojson_files
from hyperpool.results.pooling.routes import RideRoutes
from hyperpool.results.result import Result
from hyperpool.results.transit import transit_in_words
from hyperpool.results.words import settings
from hyperpool.studies.findings import averages, critical_mass, has_fleets, least_subsidy
from hyperpool.studies.service import service_averages, service_findings

REPORT = "report.html"
_Contents = tuple[dict[str, Figure], dict[str, str]]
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


def of_result(result: Result, geojson: bool) -> _Contents:
    drawn = {
        draw.__name__: draw(result)
        for draw, table in _FIGURES.items()
        if not table or len(result.extras.get(table, ()))
    }
    routes = RideRoutes(result)
    page = render(
        "result.html",
        result=result,
        summary=summary,
        settings=settings(result.run),
        fleet_table=fleet_table,
        transit_in_words=transit_in_words,
        line_summary=line_summary,
        preferences=preferences(result) if "transit" in result.extras else None,
        pictures={name: picture(figure) for name, figure in drawn.items()},
        data=map_data(result, routes),
    )
    return drawn, {REPORT: page} | (geojson_files(result, routes) if geojson else {})


def of_study(folder: Path) -> _Contents:
    run = files.read_run(folder)
    study, table = run["study"], files.read_table(folder, "summary.csv", run)
    if table.empty:
        raise InputError(f"{folder}: none of this study's scenarios has finished")
    keys = list(study["vary"])
    if study.get("services"):
        drawn = {f"kpis_by_{key}": services_against(table, key, keys) for key in keys or ["replication"]}
        pictures = {name.removeprefix("kpis_by_"): picture(figure) for name, figure in drawn.items()}
        words = {
            "findings": [service_findings(table, keys)],
            "averages": service_averages(table, keys),
            "subsidy": None,
        }
        return drawn, {
            REPORT: render("study.html", name=folder.resolve().name, study=study, pictures=pictures, **words)
        }
    drawn = {f"kpis_by_{key}": kpis_against(table, key, keys) for key in keys or ["replication"]}
    page = render(
        "study.html",
        name=folder.resolve().name,
        study=study,
        findings=critical_mass(table, keys),
        subsidy=least_subsidy(table, keys) if has_fleets(table) else None,
        averages=averages(table, keys),
        pictures={name.removeprefix("kpis_by_"): picture(figure) for name, figure in drawn.items()},
    )
    return drawn, {REPORT: page}
