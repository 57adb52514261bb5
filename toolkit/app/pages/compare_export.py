"""The downloads of an appraisal. Each is made here, from its folder."""

import asyncio
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO
from urllib.parse import quote

from nicegui import ui
from starlette.background import BackgroundTask
from starlette.responses import Response, StreamingResponse

from hyperpool.app.files import safe_name
from hyperpool.app.pages.compare_result import BRIEF, FOLDER, Result
from hyperpool.app.routes import file_url, publish, withdraw
from hyperpool.app.widgets import Command, Refusal, box, button, heading, hint, link_button, note
from hyperpool.errors import HyperpoolError
from hyperpool.loaders.errors import heard

_TABLES = {
    "designs.csv": "Each design's figures in full, with their ranges.",
    "draws.csv": "The draws that the ranges come from.",
    "groups.csv": "Who gains, by group.",
    "appraisal.csv": "The cases of demand, and one assumption moved at a time.",
    "fleets.csv": "Each fleet that was tried.",
    "punctuality.csv": "Pick-ups and arrivals in late traffic.",
}
_PROGRAMS = {
    "gtfs-flex": ("GTFS-Flex", "Where and when it can be booked, as a draft feed for journey planners."),
    "sumo": ("SUMO", "Each van's day in a central run, to replay in traffic."),
    "matsim": ("MATSim", "The roads, the fleet and a central run's requests, for MATSim to dispatch."),
}
_BUSY = "An appraisal is changing the runs. Wait for it to end, or take the brief and its tables."


def add(result: Result, is_busy: Callable[[], bool]) -> None:
    def packed(with_runs: bool, target: IO[bytes]) -> None:
        from hyperpool.report.handouts import write_zip

        if with_runs and is_busy():
            raise HyperpoolError(_BUSY)
        write_zip(result.folder, target, with_runs=with_runs)

    def shapes(design: str, target: IO[bytes]) -> None:
        from hyperpool.report.handouts import geojson_of

        target.write(geojson_of(result.folder, design))

    with box("compare-downloads"):
        heading("To send")
        link_button("Download the brief", file_url(BRIEF, download=True))
        hint("One page that opens with no network. For a PDF, print it and choose “Save as PDF”.")
        _made("Brief and tables, as a zip", f"{FOLDER}.zip", partial(packed, False), "The brief with every table.")
        about = "With every run, so that “hyperpool check” can work the figures out again. It can be large."
        _made("Everything, as a zip", f"{FOLDER}-whole.zip", partial(packed, True), about)
        heading("For a spreadsheet")
        for name, about in _TABLES.items():
            if name in result.record.files:
                link_button(name, file_url(f"{FOLDER}/{name}", download=True))
                hint(about)
        if result.designs:
            heading("For a GIS")
        for design in result.designs:
            about = "Its zone, and the routes, stops and requests of a central run. Each feature names its layer."
            _made(
                f"{design}, as GeoJSON",
                safe_name(f"{design.replace('/', '_')}.geojson"),
                partial(shapes, design),
                about,
            )
        if result.designs:
            heading("For a journey planner or a simulator")
        for own in result.record.appraisal.designs:
            for to, (program, about) in _PROGRAMS.items():
                name = safe_name(f"{own.name.replace('/', '_')}-{to}.zip")
                _made(f"{own.name}, for {program}", name, partial(_exported, result.folder / own.folder, to), about)
    hint(
        f"The brief, its tables and its runs are in the folder “{FOLDER}”. A command writes every run's GeoJSON there."
    )
    Command(["report", FOLDER, "--runs", "--geojson"])
    if designs := result.record.appraisal.designs:
        hint("To publish a feed, give it a name, an address, a number and a calendar with the flags of this command.")
        Command(["export", Path(FOLDER, designs[0].folder).as_posix(), "--to", "gtfs-flex", "--out", "flex.zip"])


def _exported(folder: Path, to: str, target: IO[bytes]) -> None:
    """Write a design as `hyperpool export` does, with a folder as a zip."""
    from hyperpool.api.exporting import export

    with tempfile.TemporaryDirectory() as scratch:
        out = export(folder, to=to, out=Path(scratch, to))
        if out.is_file():
            with out.open("rb") as file:
                shutil.copyfileobj(file, target)
            return
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(out.glob("[!.]*")):
                archive.write(path, path.relative_to(scratch))


def _made(label: str, name: str, write: Callable[[IO[bytes]], object], about: str) -> None:
    """Add a button that first writes a file, so that its warnings, or a refusal, are shown beside it."""

    async def download() -> None:
        control.props("loading")
        notes.clear()
        try:
            with refusal.catching():
                file, warnings = await asyncio.to_thread(_written, write)
                with notes:
                    for warning in warnings:
                        note(warning)
                url = publish(lambda: _sent_once(file, name, url))
                ui.download.from_url(url, name)
        finally:
            control.props(remove="loading")

    control = button(label, download)
    with box():
        hint(about)
        refusal = Refusal()
        notes = box("compare-export-notes")


def _written(write: Callable[[IO[bytes]], object]) -> tuple[IO[bytes], list[str]]:
    file = tempfile.TemporaryFile()  # noqa: SIM115, since it is closed once it has been sent
    try:
        with heard(silently=True) as warnings:
            write(file)
    except BaseException:
        file.close()
        raise
    file.seek(0)
    return file, warnings


def _sent_once(file: IO[bytes], name: str, url: str) -> Response:
    withdraw(url)
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name)}"}
    kind = "application/zip" if Path(name).suffix == ".zip" else "application/geo+json"
    return StreamingResponse(iter(partial(file.read, 1 << 20), b""), 200, headers, kind, BackgroundTask(file.close))
