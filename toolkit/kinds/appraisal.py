"""An appraisal: how many vans does a town need, what do they cost, and how sure is that?"""

from pathlib import Path

import pandas as pd

from hyperpool.appraisal import answer
from hyperpool.appraisal.conduct import conduct
from hyperpool.appraisal.findings import Findings
from hyperpool.appraisal.result import BRIEF, Appraisal, appraisal_in
from hyperpool.appraisal.runs import Runs, Survey
from hyperpool.appraisal.size import check_that_all_fit, surely_may_book
from hyperpool.appraisal.variants import as_uptakes, cases_of
from hyperpool.calibration.steps import calibrated
from hyperpool.context import RunContext
from hyperpool.kinds import calibration
from hyperpool.kinds.registry import Kind, ReportOptions, kind_in
from hyperpool.kinds.single_run import after_saving, labels_for, store_folder
from hyperpool.kinds.study import faults_of_runs
from hyperpool.requests import AppraisalRequest
from hyperpool.results import folder as files
from hyperpool.results import record as records
from hyperpool.results.run import provenance
from hyperpool.studies.cluster import Cluster

_RUNS = "runs.csv"
_WRITTEN = ("appraisal.csv", "fleets.csv", _RUNS, "punctuality.csv", BRIEF)


class AppraisalKind(Kind):
    page = BRIEF

    def solve(self, request: AppraisalRequest, context: RunContext) -> Appraisal:
        uptakes = as_uptakes(request.uptakes, request.parameters)
        labels = labels_for(request, _WRITTEN)
        survey = Survey(request, context)
        _check_the_size(survey, request, uptakes)
        with context.part(0.08):
            notes = _calibrate(survey, request, context)
        cases = cases_of(survey.parameters, request.trips.scale, uptakes, survey.with_uptake_and_constant)
        with context.part(0.95), Cluster(survey.network, request.cluster, context) as cluster:
            runs = Runs(survey, cluster, request.folder)
            found = conduct(runs, cases, request.serve, notes, context)
        if runs.reused:
            context.progress.note(f"{runs.reused:,} of the {len(found.runs):,} runs were already done.")
        appraisal = _save(found, request.folder, context)
        runs.remove_the_superseded()
        if labels.stored:
            with after_saving(request.out):
                store_folder(request.folder / found.central[0].record.name, labels.name, context)
        return appraisal

    def open(self, folder: Path) -> Appraisal:
        return Appraisal.open(folder)

    def draw(self, folder: Path, options: ReportOptions, context: RunContext) -> Path:
        if options.runs:
            for name in _names_of_runs(folder):
                kind_in(folder / name).draw(folder / name, ReportOptions(options.figures, options.geojson), context)
        return super().draw(folder, ReportOptions() if options.runs else options, context)

    def check(self, folder: Path, context: RunContext) -> list[str]:
        from hyperpool.checking.verdict import faults_of_an_appraisal

        return faults_of_runs(folder, _names_of_runs(folder), _RUNS, context) or faults_of_an_appraisal(folder)


def _names_of_runs(folder: Path) -> list[str]:
    return list(files.read_table(folder, _RUNS, files.read_record(folder))["folder"])


def _check_the_size(survey: Survey, request: AppraisalRequest, uptakes: list[float]) -> None:
    """Refuse what is surely too large before anything is fitted. An uptake that a constant implies is not known yet."""
    choice = request.parameters.choice
    if uptakes or choice.uptake or choice.service_constant is None:
        job, offer = survey.as_read(request.parameters.seed)
        cases = cases_of(request.parameters, request.trips.scale, uptakes, lambda unsolved: unsolved)
        check_that_all_fit(job, surely_may_book(job, offer), cases)


def _calibrate(survey: Survey, request: AppraisalRequest, context: RunContext) -> list[str]:
    """Give the survey whatever fit its parameters lack. Return the notes on its inputs and on that fit."""
    job, offer = survey.as_read(request.parameters.seed)
    choice = job.parameters.choice
    has_drives = any(key.startswith("network.") for key in job.parameters.calibration.fitted or ())
    if choice.constants or (has_drives and choice.model == "all"):
        survey.use(survey.network, job.parameters)
        return list(job.announced(survey.network, context).notes)
    folder = request.folder / "calibration"
    with context.part(0.7):
        found = calibrated(survey.inputs, job, offer, survey.transit, folder, context, keep_drives=has_drives)
    calibration.save(found, survey.city, folder, context)
    survey.use(found.network, found.parameters)
    return [*found.doubts, *found.notes]


def _save(found: Findings, folder: Path, context: RunContext) -> Appraisal:
    from hyperpool.report.pages import of_appraisal

    with context.phase("the brief", share=0.7):
        contents = (found.table, found.fleets, found.runs, found.punctuality, of_appraisal(found))
    cautions = answer.cautions(found)
    remarks = [*answer.about_transit(found), answer.about_driving(found), answer.about_the_ranges(found)]
    section = records.Appraisal(
        serve=found.searches["central"].standard,
        findings=[answer.headline(found), *cautions, *remarks],
        drivers={name: None if pd.isna(value) else float(value) for name, value in found.drivers.items()},
        cautions=cautions,
        remarks=remarks,
        missed_share=found.missed_share,
        figures=[records.Figure(**figure._asdict()) for figure in answer.figures(found)],
    )
    record = records.AppraisalRecord(
        city=found.city, appraisal=section, notes=found.notes, **provenance(found.parameters)
    )
    files.replace(folder, dict(zip(_WRITTEN, contents, strict=True)), record)
    return appraisal_in(folder, record, found.table, found.fleets)


KIND = AppraisalKind(AppraisalRequest.kind)
