"""The commands that look at a finished result: `report`, `check`, `compare`, `transit`, `fleet` and `lines`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import hyperpool
from hyperpool.cli import options
from hyperpool.cli.flag_groups import conditions, with_flag_groups
from hyperpool.cli.options import Config, Folder, Settings, changes_from, pairs
from hyperpool.errors import InputError

if TYPE_CHECKING:
    from hyperpool.planning.comparison import Comparison
    from hyperpool.requests import TransitSource


def check(folder: Folder) -> None:
    """Work out every leg, load, limit, cost and total of a result again. Exit with 1 if any is wrong."""
    from hyperpool.cli.display import Display

    notes = list[str]()

    class Listener(Display):
        def note(self, message: str) -> None:
            notes.append(message)

    with Listener() as display:
        faults = hyperpool.check(folder, progress=display)
    if faults:
        typer.echo("\n".join([f"{folder} is not sound:", *(f"  {fault}" for fault in faults)]))
        raise typer.Exit(1)
    typer.echo("\n".join([f"{folder} is sound as far as it was checked, with no fault found.", *notes]))
    typer.echo("This says nothing of whether the inputs are realistic or, without a proof, of a better answer.")


class Picture(StrEnum):
    png = "png"
    pdf = "pdf"


def report(
    folder: Folder,
    figures: Annotated[Picture | None, typer.Option(help="Also save each figure, in this format.")] = None,
    geojson: Annotated[bool, typer.Option("--geojson", help="Also write the routes and stops as GeoJSON.")] = False,
    runs: Annotated[bool, typer.Option("--runs", help="For a study, also write the report of each run.")] = False,
) -> None:
    """Write DIR/report.html, with the answer, a map and figures, for a pooling, a service or a study."""
    path = hyperpool.write_report(folder, figures=figures.value if figures else None, geojson=geojson, runs=runs)
    typer.echo(f"Open {path} in a browser." + (" The other files are beside it." if figures or geojson else ""))


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A result's or a design's folder, or a stored run's name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="Another.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the tables and a page.")] = None,
) -> None:
    """Show what changed from one run, design or appraisal to another: the parameters and the figures."""
    comparison = hyperpool.compare(a, b, out=out)
    typer.echo("\n".join([f"A is {a}, and B is {b}.", *comparison.notes, ""]))
    (_print_designs if comparison.kind == "appraisal" else _print_runs)(comparison)
    if out:
        typer.echo(f"Written to {out}. Open {out / 'report.html'} in a browser.")


def _print_parameters(comparison: "Comparison", design: str | None = None) -> None:
    from hyperpool.cli.summary import print_table
    from hyperpool.planning.comparison_cells import differing

    if (cells := differing(comparison, design)).empty:
        typer.echo("No parameter differs.\n")
    else:
        print_table("Parameters", cells)


def _print_runs(comparison: "Comparison") -> None:
    from hyperpool.cli.summary import print_table
    from hyperpool.planning.comparison_cells import moves, side_by_side, winners
    from hyperpool.results.words import label

    are_services = comparison.kind == "service"
    _print_parameters(comparison)
    for level in comparison.indicators["level"].unique():
        print_table("The services" if are_services else f"Level: {label(level)}", side_by_side(comparison, level))
    if len(comparison.travellers):
        print_table("Travellers", winners(comparison))
        print_table("Who rides, A to B" if are_services else "Last level, A to B", moves(comparison))


def _print_designs(comparison: "Comparison") -> None:
    from hyperpool.cli.summary import print_levels
    from hyperpool.planning.comparison_cells import how_to_read, of_a_design

    designs = comparison.indicators["design"].unique()
    for design in designs:
        if len(designs) > 1:
            typer.echo(f"The design {design}\n")
        _print_parameters(comparison, design)
        for title, cells in of_a_design(comparison, design).items():
            print_levels(title, cells)
    for sentence in how_to_read(comparison):
        typer.echo(sentence)


@with_flag_groups
def transit(
    folder: Folder,
    transit: "TransitSource" = options.FROM_FLAGS,
    crs: Annotated[
        str | None,
        typer.Option("--crs", metavar="CODE", help="A MATSim schedule's projection.", rich_help_panel="Transit"),
    ] = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Compare each traveller's ride with public transport: from a timetable, or from the trips' own columns."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.planning.transit_comparison import preferences, transit_in_words

    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.compare_transit(folder, changes, **vars(transit), crs=crs, progress=display)
    typer.echo(f"\n{transit_in_words(result)}\n")
    print_table("Prefer their ride to transit", preferences(result))
    typer.echo(f"Written to {folder / 'transit.csv'}.")


def fleet(folder: Folder, config: Config = None, settings: Settings = None) -> None:
    """Chain the rides into duties: the fewest vehicles, then the least empty driving. DIR may be a study's."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_levels, print_table
    from hyperpool.results.folder import read_record
    from hyperpool.results.pooling.summary import about_the_operator, fleet_table, headline
    from hyperpool.results.record import StudyRecord
    from hyperpool.studies.findings import averages, least_subsidy

    with Display() as display:
        result = hyperpool.size_fleet(folder, changes_from(config, settings), progress=display)
    if isinstance(result, hyperpool.Result):
        typer.echo(f"{headline(result)}\n{about_the_operator(result)}\n")
        print_levels("Fleet", fleet_table(result))
        written = f"{folder / 'fleet.csv'} and duties.csv"
    else:
        study = read_record(folder, StudyRecord).study
        keys = list(study.vary)
        for sentence in study.premises:
            typer.echo(f"{sentence}\n")
        written = f"{folder / 'summary.csv'} and each run's folder"
        print_table("Means at the last level", averages(result, keys))
        typer.echo(least_subsidy(result, keys))
    typer.echo("The default costs are illustrative: set your own, as in --set fleet.van.per_hour=30.")
    typer.echo(f"Written to {written}.")


def lines(
    folder: Folder,
    count: Annotated[int, typer.Option(metavar="N", help="The most lines.")] = 10,
    date: Annotated[str | None, typer.Option(metavar="DAY", help="The feed's day. Default: the trips'.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="NAME", help="The feed's. Default: the trips'.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Second 0 of trips with no clock. Default: 08:00 or midnight.")
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="TRIPS", help="Also score them on this file or stored run.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keep the test trips with this value.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="ROLE=NAME", help="Which column of the test trips holds what."),
    ] = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Turn the largest rides into fixed bus lines, and write those as GTFS."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_table
    from hyperpool.results.lines import summary

    if test is None and (where or columns):
        raise InputError("--where and --column apply to the trips of --test, so name those")
    trips = None if test is None else hyperpool.Trips(test, columns=pairs(columns, "--column"), where=conditions(where))
    with Display() as display:
        changes = changes_from(config, settings)
        result = hyperpool.design_lines(
            folder, changes, count=count, date=date, timezone=timezone, start=start, test=trips, progress=display
        )
    typer.echo(f"\n{summary.in_words(result)}\n")
    if len(result.extras["lines"]):
        print_table("Line", summary.overview(result), labels=4)
        typer.echo(f"Written to {folder / 'lines.csv'}, line_stops.csv, line_travellers.csv and lines.gtfs.zip.")
