"""The command `compare`."""

from pathlib import Path
from typing import Annotated

import typer

import hyperpool


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A result folder, or a stored run's name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="Another.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the tables and a page.")] = None,
) -> None:
    """Show what changed from one run to another: parameters, indicators, and who gained and lost."""
    from hyperpool.cli.summary import print_table
    from hyperpool.planning.comparison import moves, side_by_side, winners
    from hyperpool.planning.service_comparison import service_figures, service_moves, service_winners
    from hyperpool.results.words import label

    comparison = hyperpool.compare(a, b, out=out)
    typer.echo("\n".join([f"A is {a}, and B is {b}.", *comparison.notes, ""]))
    if comparison.parameters.empty:
        typer.echo("No parameter differs.\n")
    else:
        print_table("Parameters", comparison.parameters.set_index("key").set_axis(["A", "B"], axis=1))
    if comparison.kind == "service":
        print_table("The services", service_figures(comparison))
        if len(comparison.travellers):
            print_table("Travellers", service_winners(comparison))
            print_table("Who rides, A to B", service_moves(comparison))
    else:
        for level in comparison.indicators["level"].unique():
            print_table(f"Level: {label(level)}", side_by_side(comparison, level))
        if len(comparison.travellers):
            print_table("Travellers", winners(comparison))
            print_table("Last level, A to B", moves(comparison))
    if out:
        typer.echo(f"Written to {out}. Open {out / 'report.html'} in a browser.")
