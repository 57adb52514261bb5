"""A study: a grid of poolings or of services, each in a folder of its own, and one summary of them all."""

from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.kinds.registry import Kind, ReportOptions, kind_in
from hyperpool.kinds.single_run import save_report
from hyperpool.requests import StudyRequest
from hyperpool.results import folder as files
from hyperpool.results.folder import REPORT
from hyperpool.results.record import RunRecord
from hyperpool.studies.sweeping import SUMMARY, Study


class StudyKind(Kind):
    def solve(self, request: StudyRequest, context: RunContext) -> pd.DataFrame:
        return Study(request, context).run()

    def open(self, folder: Path) -> pd.DataFrame:
        return files.read_table(folder, SUMMARY, files.read_record(folder))

    def open_run(self, folder: Path) -> Any:
        raise InputError(f"{folder}: holds a study; name the folder of one of its runs")

    def draw(self, folder: Path, options: ReportOptions, context: RunContext) -> Path:
        from hyperpool.report.study import of_study

        if options.geojson:
            raise InputError(f"{folder} holds a study, which has no routes; name one of its scenarios' folders")
        for name in self.open(folder).get("folder", []) if options.runs else ():
            if not (folder / name / REPORT).exists():
                kind_in(folder / name).draw(folder / name, ReportOptions(), context)
        with context.phase("the report"):
            return save_report(folder, *of_study(folder), options)

    def check(self, folder: Path, context: RunContext) -> list[str]:
        from hyperpool.checking.verdict import faults_of_a_study

        return faults_of_runs(folder, context) or faults_of_a_study(folder)


def faults_of_runs(folder: Path, context: RunContext) -> list[str]:
    """Check each run of a study or an appraisal, and its rows in the table that lists it."""
    from hyperpool.checking.saved import SavedResult
    from hyperpool.checking.verdict import faults_of_a_run, faults_of_a_summary

    whole = SavedResult(folder)
    found = []
    listed = []
    for part, summary in whole.tables_of_runs:
        try:
            table = files.read_table(folder / part, summary, files.read_record(folder / part))
        except InputError as error:
            found.append(str(error))
            continue
        if not (names := list(dict.fromkeys(table.get("folder", [])))):
            if whole.failed:
                raise InputError(f"{folder}: none of this study's scenarios has finished")
            found.append(f"{PurePosixPath(part, summary)}: names no runs.")
        listed += [(part, summary, str(name)) for name in names]
    run = None
    with context.phase("checking", share=1) as advance:
        for done, (part, summary, name) in enumerate([] if found else listed, 1):
            try:
                files.read_record(folder / part / name, RunRecord)
                run = SavedResult(folder / part / name, context.check_cancelled, before=run)
                own = [f"{name}/{fault}" for fault in faults_of_a_run(run)]
                own = own or faults_of_a_summary(whole.inner(part), summary, run)
                found += own if part == "." else [f"{part}/{fault}" for fault in own]
            except InputError as error:
                found.append(str(error))
            advance(done / len(listed))
    return list(dict.fromkeys(found))


KIND = StudyKind(StudyRequest.kind)
