"""An appraisal's runs. Each is done on a cluster, unless its folder has it already or an equal one has been done.

The steps of an appraisal are generators, which yield the trials that they need next. So several searches, and all of
a project's designs, can share the workers.
"""

from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

import pandas as pd

from hyperpool.appraisal.survey import TRIALS, PreparedDesign, Survey
from hyperpool.appraisal.variants import Variant
from hyperpool.context import RunContext
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer
from hyperpool.results import folder as files
from hyperpool.results.record import RunRecord, Scenario, ServiceRecord
from hyperpool.results.service.result import ServiceResult
from hyperpool.studies.cluster import Cluster
from hyperpool.studies.scenarios import seed_of
from hyperpool.studies.tasks import ServiceTask, kernels_of, run_tasks
from hyperpool.travellers.transit import at_other_values_of_time

SEEDS = (1, 2, 3)
_T = TypeVar("_T")


class Trial(NamedTuple):
    """A variant of a design with so many vehicles, which is run once for each of the `seeds`."""

    design: PreparedDesign
    variant: Variant
    vehicles: int
    seeds: tuple[int, ...] = SEEDS
    stage: str = ""  # if it only prepares other runs: what tells it from the like, in the folder of such trials


Steps: TypeAlias = Generator[list[Trial], None, _T]


def together(searches: Sequence[Steps[_T]]) -> Steps[list[_T]]:
    """Take a step of each search at a time, and return all their answers."""
    answers: dict[int, _T] = {}
    while len(answers) < len(searches):
        trials = []
        for place, search in enumerate(searches):
            if place not in answers:
                try:
                    trials += next(search)
                except StopIteration as end:
                    answers[place] = end.value
        if trials:
            yield trials
    return [answers[place] for place in range(len(searches))]


class _Done(NamedTuple):
    totals: pd.DataFrame
    record: ServiceRecord


class Runs:
    def __init__(self, survey: Survey, cluster: Cluster, folder: Path, context: RunContext) -> None:
        self.reused = 0  # how many the folders had already
        self._survey = survey
        self._cluster = cluster
        self._folder = folder
        self._context = context
        self._done: dict[Path, _Done] = {}
        self._by_key: dict[str, Path] = {}
        self._totals: dict[tuple[Path, ...], pd.DataFrame] = {}  # every draw asks for those of the same trials

    def __len__(self) -> int:
        return len(self._done)

    def follow(self, steps: Steps[_T], expected_runs: int) -> _T:
        """Run what the steps ask for until they end, and return their answer. Progress counts on so many runs."""
        before = len(self)
        while True:
            try:
                trials = next(steps)
            except StopIteration as end:
                return end.value
            count = sum(len(trial.seeds) for trial in trials)
            with self._context.part(count / max(expected_runs - (len(self) - before), 2 * count)):
                self._do(trials)

    def _do(self, trials: Sequence[Trial]) -> None:
        network = self._survey.network
        tasks = {
            folder: self._task(trial, seed, folder)
            for trial in trials
            for seed, folder in zip(trial.seeds, self.folders(trial), strict=True)
            if folder not in self._done
        }
        keys = {folder: task.key(network) for folder, task in tasks.items()}
        missing = [folder for folder, task in tasks.items() if not task.is_done(network, self._folder, keys[folder])]
        self.reused += len(tasks) - len(missing)
        self._by_key |= {key: folder for folder, key in keys.items() if folder not in missing}
        due = [tasks[folder] for folder in missing if self._by_key.setdefault(keys[folder], folder) == folder]
        due.sort(key=lambda task: -task.scenario.values["vehicles"])
        if due:
            self._cluster.start(kernels_of(due))
            if failed := run_tasks(self._cluster, network, due, self._folder, lambda _: None):
                name, cause = min(failed.items())
                raise HyperpoolError(f"a run failed, and those that finished are in {self._folder}. {name}: {cause}")
        for folder in missing:
            if (equal := self._by_key[keys[folder]]) != folder:
                copy = ServiceResult.open(equal)
                copy.run.update(name=folder.name, scenario=tasks[folder].scenario.changed(key=keys[folder]).to_json())
                copy.save(folder)
        for folder in tasks:
            record = files.read_record(folder, ServiceRecord)
            self._done[folder] = _Done(files.read_table(folder, "service.csv", record), record)

    def folders(self, trial: Trial) -> list[Path]:
        name = trial.variant.name(trial.vehicles)
        if not trial.stage:
            return [trial.design.folder / f"{name}_r{seed}" for seed in trial.seeds]
        design = "" if trial.design.folder == self._folder else f"{trial.design.folder.name}_"
        return [self._folder / TRIALS / f"{design}{trial.stage}_{name}_r{seed}" for seed in trial.seeds]

    def totals(self, trial: Trial) -> pd.DataFrame:
        """Return a row for each of the trial's runs: where it stands in the appraisal, and its `service.csv`."""
        folders = tuple(self.folders(trial))
        if folders not in self._totals:
            places = pd.DataFrame(
                _place(trial) | {"replication": seed, "folder": folder.name}
                for seed, folder in zip(trial.seeds, folders, strict=True)
            )
            figures = pd.concat([self._done[folder].totals for folder in folders], ignore_index=True)
            self._totals[folders] = places.astype({"value": float}).join(figures.drop(columns="vehicles"))
        return self._totals[folders].copy()

    def records(self, trial: Trial) -> list[ServiceRecord]:
        return [self._done[folder].record for folder in self.folders(trial)]

    def results(self, trial: Trial) -> list[ServiceResult]:
        return [ServiceResult.open(folder) for folder in self.folders(trial)]

    def remove_the_superseded(self, folder: Path) -> None:
        """Remove the runs of earlier appraisals in a folder that are not among these. Other files are left alone."""
        for own in folder.iterdir() if folder.is_dir() else ():
            if own in self._done or own.is_symlink():
                continue
            with suppress(InputError, OSError):  # it is no run of ours, or the user keeps something else there too
                record = files.read_record(own, RunRecord)
                if record.name == own.name and record.scenario and "case" in record.scenario.values:
                    files.remove(own)

    def _task(self, trial: Trial, seed: int, folder: Path) -> ServiceTask:
        job, offer = varied(trial.design, trial.variant, seed)
        if trial.design.fixed is None:
            offer = replace(offer, vehicles=trial.vehicles)
        place = Scenario(values=_place(trial), replication=seed)
        return ServiceTask(folder.relative_to(self._folder).as_posix(), job, self._survey.city, place, offer)


def _place(trial: Trial) -> dict[str, object]:
    variant = trial.variant
    return {"case": variant.case, "assumption": variant.assumption, "value": variant.value, "vehicles": trial.vehicles}


def varied(design: PreparedDesign, variant: Variant, seed: int = 1) -> tuple[Job, Offer]:
    """Return the job and the offer of a variant's run with the seed of that number, from 1.

    The trips and their tastes are the same for every seed. It changes who asks, the copies, the depots and the search.
    """
    parameters = variant.parameters.model_copy(update={"seed": seed_of(variant.parameters.seed, seed)})
    job = replace(design.job, parameters=parameters, scale=variant.scale)
    offer = replace(design.offer, expected=variant.expected)
    factor = parameters.behaviour.value_of_time_factor / design.job.parameters.behaviour.value_of_time_factor
    if factor == 1:
        return job, offer
    trips = job.demand.table.assign(value_of_time=factor * job.demand.table["value_of_time"])
    journeys = None if offer.journeys is None else at_other_values_of_time(offer.journeys, factor)
    return replace(job, demand=replace(job.demand, table=trips)), replace(offer, journeys=journeys)
