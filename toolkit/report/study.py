"""The figures and the report of a study, ready to be written."""

from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from matplotlib.figure import Figure

from hyperpool.errors import InputError
from hyperpool.figures.study import kpis_against, services_against
from hyperpool.report.page import picture, render
from hyperpool.results import folder as files
from hyperpool.results.folder import REPORT
from hyperpool.results.record import RunRecord, Study, StudyRecord
from hyperpool.results.words import settings
from hyperpool.studies.findings import averages, critical_mass, has_fleets, least_subsidy, shown
from hyperpool.studies.intervals import about_the_intervals
from hyperpool.studies.service import riders_by_group, service_averages, service_findings, with_leading_totals


def of_study(folder: Path) -> tuple[dict[str, Figure], dict[str, str]]:
    """Return the figures by name, and the report by the name of its file."""
    record = files.read_record(folder, StudyRecord)
    study = record.study
    table = files.read_table(folder, "summary.csv", record)
    if table.empty:
        raise InputError(f"{folder}: none of this study's scenarios has finished")
    keys = list(study.vary)
    kind = "service" if study.services else "pooling"
    words: dict[str, Any]
    if kind == "service":
        table = with_leading_totals(table, folder)
        draw = services_against
        words = {"findings": service_findings(table, study), "averages": service_averages(table, keys), "subsidy": None}
    else:
        draw = kpis_against
        words = {"findings": critical_mass(table, keys), "averages": averages(table, keys)}
        words["subsidy"] = least_subsidy(table, keys) if has_fleets(table) else None
    drawn = {f"kpis_by_{key}": draw(table, key, keys) for key in keys or ["replication"]}
    names = list(table["folder"].unique())
    page = render(
        "study.html",
        name=folder.resolve().name,
        study=study,
        intervals=about_the_intervals(table, keys),
        pictures={name.removeprefix("kpis_by_"): picture(figure) for name, figure in drawn.items()},
        groups=riders_by_group(files.read_table(folder, "groups.csv", record)) if "groups.csv" in record.files else {},
        settings=_settings(folder / names[0], study),
        links={name: _links(folder, name, files.FIGURES[kind]) for name in names},
        **words,
    )
    return drawn, {REPORT: page}


def _settings(first: Path, study: Study) -> pd.DataFrame:
    """Return the values that vary, and then those of the first run, if its folder is still there."""
    varied = pd.Series({key: ", ".join(map(shown, values)) for key, values in study.vary.items()}, dtype="str")
    with suppress(InputError):
        return pd.concat(
            [varied, settings(files.read_record(first, RunRecord))["value"].drop(varied.index, errors="ignore")]
        ).to_frame("value")
    return varied.to_frame("value")


def _links(folder: Path, name: str, figures: str) -> dict[str, str]:
    return {file: f"{quote(name)}/{file}" for file in (REPORT, figures, files.RUN) if (folder / name / file).exists()}
