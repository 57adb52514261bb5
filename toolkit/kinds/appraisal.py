"""An appraisal: how many vans does each design need, what do they cost, who gains, and how sure is that?"""

from dataclasses import replace
from pathlib import Path

from hyperpool.appraisal import saving
from hyperpool.appraisal.conduct import USUAL_RUNS, USUAL_RUNS_OF_A_DRAW, findings_of, tried
from hyperpool.appraisal.findings import ProjectFindings
from hyperpool.appraisal.groups import grouping_of
from hyperpool.appraisal.origins import origins_of
from hyperpool.appraisal.result import BRIEF, Appraisal
from hyperpool.appraisal.runs import Runs, together
from hyperpool.appraisal.size import check_that_all_fit, check_that_some_ask, surely_may_book
from hyperpool.appraisal.survey import PlacedDesign, PreparedDesign, Survey
from hyperpool.appraisal.uptake import Case, Uptakes, settled_cases, uptakes_for
from hyperpool.appraisal.variants import as_uptakes, cases_of, quantiles_of
from hyperpool.calibration.steps import calibrated
from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.kinds import calibration
from hyperpool.kinds.registry import Kind, ReportOptions, kind_in
from hyperpool.kinds.single_run import after_saving, labels_for, store_folder
from hyperpool.kinds.study import faults_of_runs
from hyperpool.requests import AppraisalRequest
from hyperpool.results import folder as files
from hyperpool.results import record as records
from hyperpool.studies.cluster import Cluster
from hyperpool.travellers.transit import as_today

_RUNS_FOR_THE_UPTAKE = 40  # as a rule


class AppraisalKind(Kind):
    page = BRIEF

    def solve(self, request: AppraisalRequest, context: RunContext) -> Appraisal:
        from hyperpool.report.pages import of_appraisal

        stated = as_uptakes(request.uptakes, request.parameters)
        labels = labels_for(request, saving.WRITTEN)
        origins = origins_of(request)  # before the files are read, so that an edit during the work counts as later
        survey = Survey(request, context)
        placed = [survey.placed(design) for design in survey.designs]
        _check_before_the_fit(survey, placed, stated)
        districts = None if request.districts is None else Path(request.districts)
        reading = replace(survey.inputs.trips, columns=request.trips.columns)
        grouping = grouping_of(survey.job.prepared(survey.network), survey.network, survey.offer.by, districts, reading)
        with context.part(0.05):
            doubts, notes = calibrate_into(survey, request, context)
        designs = [survey.prepared(own) for own in placed]
        first = next((design for design in designs if design.fixed != 0), designs[0])
        uptakes = uptakes_for(survey.parameters, stated, first)
        _check_the_sizes(survey, designs, first, uptakes)
        quantiles = quantiles_of(request.draws, request.parameters.seed)
        expected = round(len(designs) * (USUAL_RUNS + USUAL_RUNS_OF_A_DRAW * request.draws))
        with context.part(0.95), Cluster(survey.network, request.cluster, context) as cluster:
            runs = Runs(survey, cluster, request.folder, context)
            cases = list[Case]()
            if uptakes.shares:
                with context.phase("settling the uptake", _RUNS_FOR_THE_UPTAKE / (_RUNS_FOR_THE_UPTAKE + expected)):
                    steps = settled_cases(runs, survey.network, first, uptakes, request.serve, context)
                    cases = runs.follow(steps, _RUNS_FOR_THE_UPTAKE)
            with context.phase("fleets, moves and draws", share=1):
                searches = [tried(runs, own, cases, own is first, quantiles, request.serve) for own in designs]
                done = runs.follow(together(searches), expected)
        if runs.reused:
            context.progress.note(f"{runs.reused:,} of the {len(runs):,} runs were already done.")
        with context.phase("the brief", share=0.7):
            uptake = records.Uptake(
                source=uptakes.source,
                design=first.name,
                shares=[case.variant.parameters.choice.uptake or 0 for case in cases],
                asking_shares=[case.asking_share for case in cases],
            )
            each = [findings_of(runs, own, survey.city, [*doubts, *notes]) for own in done]
            found = ProjectFindings(request.title, survey.city, survey.network, each, uptake, grouping, doubts, notes)
            saving.save(found, of_appraisal(found), survey.generated, origins, request.folder)
        for note in dict.fromkeys(note for own in each for note in own.notes if note.startswith("search.time_limit")):
            context.progress.note(note)
        saving.remove_the_superseded(found, runs, request.folder)
        for own in each if labels.stored else ():
            with after_saving(request.out):
                name = f"{labels.name}-{own.name}" if request.designs else labels.name
                store_folder(own.design.folder / own.central[0].record.name, name, context)
        return Appraisal.open(request.folder)

    def open(self, folder: Path) -> Appraisal:
        return Appraisal.open(folder)

    def draw(self, folder: Path, options: ReportOptions, context: RunContext) -> Path:
        if options.runs:
            for name in _names_of_runs(folder):
                kind_in(folder / name).draw(folder / name, ReportOptions(options.figures, options.geojson), context)
        is_part = files.read_record(folder, records.AppraisalRecord).appraisal.is_part
        return super().draw(
            folder.resolve().parent if is_part else folder, ReportOptions() if options.runs else options, context
        )

    def check(self, folder: Path, context: RunContext) -> list[str]:
        from hyperpool.checking.verdict import faults_of_an_appraisal

        return faults_of_runs(folder, context) or faults_of_an_appraisal(folder)


def _names_of_runs(folder: Path) -> list[str]:
    return list(files.read_table(folder, saving.RUNS, files.read_record(folder))["folder"])


def _check_before_the_fit(survey: Survey, placed: list[PlacedDesign], stated: list[float]) -> None:
    """Refuse a folder that is taken, and what is surely too large. An uptake that has to be found is not known yet."""
    uptakes = uptakes_for(survey.parameters, stated)
    is_known = uptakes.constant is None and (uptakes.source != "illustrative" or survey.residents is None)
    for own in placed:
        files.check_writable(own.folder, saving.OF_A_DESIGN, AppraisalRequest.kind)
        if is_known:
            with survey.naming(own.design):
                cases = cases_of(own.job.parameters, own.job.scale, uptakes.shares)
                check_that_all_fit(own.job, surely_may_book(own.job, own.offer), cases)


def _check_the_sizes(survey: Survey, designs: list[PreparedDesign], first: PreparedDesign, uptakes: Uptakes) -> None:
    for design, own in zip(survey.designs, designs, strict=True):
        may_book = int(own.sample.may_book.sum())
        cases = cases_of(own.job.parameters, own.job.scale, uptakes.shares)
        with survey.naming(design):
            if not may_book:
                raise InputError("no trip may book. Check --area, service.hours and service.modes.")
            if own is first and uptakes.constant is None:
                check_that_some_ask(may_book, cases[1])
            check_that_all_fit(own.job, may_book, cases)


def calibrate_into(survey: Survey, request: AppraisalRequest, context: RunContext) -> tuple[list[str], list[str]]:
    """Give the survey whatever fit its parameters lack. Return the doubts about that fit, and the inputs' notes."""
    job = survey.job
    choice = job.parameters.choice
    has_drives = any(key.startswith("network.") for key in job.parameters.calibration.fitted or ())
    if choice.constants or (has_drives and choice.model == "all"):
        survey.use(survey.network, job.parameters)
        return [], list(job.prepared(survey.network).announced(survey.network, context).notes)
    folder = request.folder / "calibration"
    unsolved = {"uptake": None, "service_constant": None}  # the appraisal settles them itself
    today = as_today(job.parameters).model_copy(update={"choice": choice.model_copy(update=unsolved)})
    with context.part(0.7):
        found = calibrated(
            survey.inputs,
            replace(job, parameters=today),
            survey.offer,
            survey.transit,
            folder,
            context,
            keep_drives=has_drives,
            sets_the_reference_fare=False,
        )
    calibration.save(found, survey.city, folder, context)
    service = job.parameters.service
    own = {
        "service.hubs": service.hubs,
        "service.direct": service.direct,
        "transit.withdraw": job.parameters.transit.withdraw,
    }
    own |= {f"choice.{name}": getattr(choice, name) for name in unsolved}
    survey.use(
        found.network, found.parameters.replace(own | {"calibration.uptake_is": job.parameters.calibration.uptake_is})
    )
    return found.doubts, found.notes


KIND = AppraisalKind(AppraisalRequest.kind)
