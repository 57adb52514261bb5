"""The command `report`."""

from enum import StrEnum
from typing import Annotated

import typer

import hyperpool
from hyperpool.cli.options import Folder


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
