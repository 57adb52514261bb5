"""The command `fleet`."""

import typer

import hyperpool
from hyperpool.cli.options import Config, Folder, Settings, changes_from


def fleet(folder: Folder, config: Config = None, settings: Settings = None) -> None:
    """Chain the rides into duties: the fewest vehicles, then the least empty driving. DIR may be a study's."""
    from hyperpool.cli.display import Display
    from hyperpool.cli.summary import print_levels, print_table
    from hyperpool.results.fleet import fleet_table
    from hyperpool.results.folder import read_run
    from hyperpool.results.pooling.summary import about_the_operator, headline
    from hyperpool.studies.findings import averages, least_subsidy

    with Display() as display:
        result = hyperpool.size_fleet(folder, changes_from(config, settings), progress=display)
    if isinstance(result, hyperpool.Result):
        typer.echo(f"{headline(result)}\n{about_the_operator(result)}\n")
        print_levels("Fleet", fleet_table(result))
        written = f"{folder / 'fleet.csv'} and duties.csv"
    else:
        keys, written = list(read_run(folder)["study"]["vary"]), f"{folder / 'summary.csv'} and each run's folder"
        print_table("Means at the last level", averages(result, keys))
        typer.echo(least_subsidy(result, keys))
    typer.echo("The default costs are illustrative: set your own, as in --set fleet.van.per_hour=30.")
    typer.echo(f"Written to {written}.")
