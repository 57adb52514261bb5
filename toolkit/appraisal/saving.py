"""Writing an appraisal. Each of a project's designs has a folder like that of an appraisal of one, but no brief."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from hyperpool.appraisal import answer
from hyperpool.appraisal.findings import Findings, ProjectFindings
from hyperpool.appraisal.result import BRIEF
from hyperpool.appraisal.runs import Runs
from hyperpool.appraisal.survey import TRIALS
from hyperpool.appraisal.variants import CENTRAL
from hyperpool.errors import InputError
from hyperpool.results import folder as files
from hyperpool.results import record as records
from hyperpool.results.run import provenance

RUNS = "runs.csv"
DRAW_RUNS = "draw_runs.csv"
_OF_A_DESIGN = {"appraisal.csv": "table", "fleets.csv": "fleets", RUNS: "runs", "punctuality.csv": "punctuality"}
_OF_A_DESIGN |= {DRAW_RUNS: "draw_runs"}
OF_A_DESIGN = (*_OF_A_DESIGN, "designs.csv", "draws.csv")
_GENERATED = "generated_trips.csv"
_DISTRICTS = "districts.geojson"
WRITTEN = (*OF_A_DESIGN, "groups.csv", "people.parquet", _GENERATED, _DISTRICTS, BRIEF)


def save(
    found: ProjectFindings, brief: str, generated: pd.DataFrame | None, origins: records.Origins, folder: Path
) -> None:
    """Write the designs' folders and then the appraisal's own, whose tables name each row's design in a project."""
    contents: dict[str, files.Content] = {}
    if is_a_project := found.designs[0].design.folder != folder:
        for own in found.designs:
            one = found.only(own)
            tables = _tables_of(own) | {"designs.csv": one.table, "draws.csv": one.draws}
            files.replace(own.design.folder, tables, _record(one, own.design.folder, is_part=True))
    for name in _OF_A_DESIGN:
        parts = [_in_the_project(own, name) if is_a_project else _tables_of(own)[name] for own in found.designs]
        contents[name] = pd.concat(parts, ignore_index=True)
    draws = pd.concat([_with_paths(own, own.draws, folder) for own in found.designs], ignore_index=True)
    contents |= {"designs.csv": found.table, "draws.csv": draws, "groups.csv": found.groups}
    optional = {_GENERATED: generated, _DISTRICTS: found.grouping.geojson}
    contents |= {"people.parquet": found.grouping.trips, BRIEF: brief}
    contents |= {name: content for name, content in optional.items() if content is not None}
    record = _record(found, folder, is_part=False)
    keys = {own.name: place.key for own in found.designs if (place := own.central[0].record.scenario)}
    section = record.appraisal.changed(origins=origins, central_keys=keys)
    files.replace(folder, contents, record.changed(appraisal=section))


def remove_the_superseded(found: ProjectFindings, runs: Runs, folder: Path) -> None:
    """Remove the runs and the designs of earlier appraisals in the folder. Other files are left alone."""
    current = [own.design.folder for own in found.designs]
    for own in (folder, folder / TRIALS, *current):
        runs.remove_the_superseded(own)
    for own in folder.iterdir():
        with suppress(InputError, OSError):  # it is no design of ours, or the user keeps something else there too
            if (
                own not in current
                and not own.is_symlink()
                and files.read_record(own, records.AppraisalRecord).appraisal.is_part
            ):
                runs.remove_the_superseded(own)
                files.remove(own)


def _tables_of(found: Findings) -> dict[str, pd.DataFrame]:
    return {name: getattr(found, table) for name, table in _OF_A_DESIGN.items()}


def _in_the_project(found: Findings, name: str) -> pd.DataFrame:
    table = _with_paths(found, getattr(found, _OF_A_DESIGN[name]), found.design.folder.parent)
    return pd.concat([pd.Series(found.name, table.index, "str", "design"), table], axis=1)


def _with_paths(found: Findings, table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return the table with any runs' folders named from that `folder`."""
    if "folder" not in table or found.design.folder == folder:
        return table
    return table.assign(folder=f"{found.design.folder.name}/" + table["folder"])


def _record(found: ProjectFindings, folder: Path, is_part: bool) -> records.AppraisalRecord:
    first = found.designs[0]
    said = answer.answer_of(found)
    designs = [
        records.DesignRecord(
            name=own.name,
            folder=own.design.folder.relative_to(folder).as_posix(),
            vehicles=own.design.fixed,
            residents=own.design.residents,
            is_cost_stated=own.design.is_cost_stated,
        )
        for own in found.designs
    ]
    section = records.Appraisal(
        serve=first.searches[CENTRAL].standard,
        findings=[said.headline, *said.cautions, *said.remarks],
        drivers={name: None if pd.isna(value) else float(value) for name, value in first.drivers.items()},
        cautions=said.cautions,
        remarks=said.remarks,
        figures=[records.Figure(**figure._asdict()) for figure in said.figures],
        missed_share=first.missed_share,
        title=found.title,
        designs=designs,
        draws=len(first.draws),
        scale=found.grouping.scale,
        uptake=found.uptake,
        is_part=is_part,
    )
    notes = list(dict.fromkeys(note for own in found.designs for note in own.notes))
    return records.AppraisalRecord(city=found.city, appraisal=section, notes=notes, **provenance(first.parameters))
