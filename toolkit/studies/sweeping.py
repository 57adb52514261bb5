"""Running the scenarios of a study that its folder lacks, and summing them all up."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer, about_the_days, offered
from hyperpool.inputs.people import are_generated
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.unused_settings import Cause, about_unused_settings, unused_in_any_run, why_unused
from hyperpool.inputs.vehicles import as_vehicles
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.loaders.trips.modes import without_a_mode
from hyperpool.parameters import Parameters
from hyperpool.requests import StudyRequest
from hyperpool.results import folder as files
from hyperpool.results import record as records
from hyperpool.results.premises import GENERATED
from hyperpool.results.service.summary import about_the_uptake, all_assumed
from hyperpool.results.service.timetable import OF_FEEDERS, OF_WITHDRAWALS
from hyperpool.runs.serving import about_the_timetable
from hyperpool.runs.unused_in_services import unused_in_a_service
from hyperpool.studies.cluster import Cluster
from hyperpool.studies.findings import with_fleet
from hyperpool.studies.intervals import MEANS, means_of
from hyperpool.studies.scenarios import AREA, Scenario, scenarios
from hyperpool.studies.service import groups_of_runs, smaller
from hyperpool.studies.tasks import PoolingTask, ServiceTask, Task, about_cut_short, kernels_of, run_tasks
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.population import with_service_constant
from hyperpool.travellers.transit import TransitFinder, check_the_source

SUMMARY = "summary.csv"
Causes = Sequence[tuple[Scenario, list[Cause]]]  # each scenario, with the settings that cannot affect it
_LATER = [((f"{name}.*",), f"it acts only once you run `hyperpool {name}`") for name in ("fleet", "transit", "lines")]


class Study:
    def __init__(self, request: StudyRequest, context: RunContext) -> None:
        self._request = request
        self._context = context
        self._folder = request.folder
        self._base = with_uptake(request.parameters, request.uptake)
        self._grid = scenarios(request.vary, request.replications, self._base, request.trips.sample)
        fleet = None
        if request.is_of_services:
            withdraws = any(scenario.parameters.transit.withdraw for scenario in self._grid)
            fleet = as_vehicles(1 if request.vehicles is None else request.vehicles, withdraws)
            for scenario in self._grid:
                check_the_source(scenario.parameters, request.transit)
        self._inputs = Inputs(request.city, request.trips, request.stops, request.rules, fleet)
        self._failed: dict[str, str] = {}  # the cause, by the scenario's name
        # What several scenarios of services have in common is worked out once.
        self._offers: dict[str, Offer] = {}
        self._transit = TransitFinder(request.transit, self._inputs.trips.crs, context)
        self._with_constants: dict[str, Parameters] = {}

    def run(self) -> pd.DataFrame:
        """Run the scenarios that the folder lacks, and write and return the summary of them all."""
        files.check_writable(self._folder, (SUMMARY, MEANS), "study")
        planned = list(self._plan())
        notes = unused_in_all([(scenario, causes) for scenario, _, causes in planned])
        tasks = [task for _, task, _ in planned]
        due = [task for task in tasks if not task.is_done(self._network(task.job.parameters), self._folder)]
        done = f"{len(self._grid):,} runs: {len(tasks) - len(due):,} already done, {len(due):,} to do."
        for note in (*notes, done):
            self._context.progress.note(note)
        left = len(due)
        for network in dict.fromkeys(self._network(task.job.parameters) for task in due):  # speed files may differ
            own = [task for task in due if self._network(task.job.parameters) is network]
            self._do(network, own, share=0.98 * len(own) / left)
            left -= len(own)
        summary = self._summary()
        finished = [task.name for task in tasks if task.name not in self._failed]
        cut_short = [name for name in finished if files.read_record(self._folder / name, records.RunRecord).cut_short]
        for note in (
            *about_cut_short(cut_short, len(self._grid)),
            *without_effect(summary, list(self._grid[0].values), notes),
        ):
            self._context.progress.note(note)
            notes.append(note)
        self._save(summary, tasks, notes)
        if self._failed:
            causes = "".join(f"\n  {name}: {cause}" for name, cause in sorted(self._failed.items())[:20])
            raise HyperpoolError(
                f"{len(self._failed):,} of {len(self._grid):,} runs failed. The others are in {self._folder}.{causes}"
            )
        return summary

    def _network(self, parameters: Parameters) -> Network:
        return self._inputs.driven(parameters, self._context)

    def _plan(self) -> Iterator[tuple[Scenario, Task, list[Cause]]]:
        """Yield each scenario, its task and its unused settings. Trips are read once a seed, for the largest sample."""
        first = self._grid[0].parameters
        largest = max(scenario.sample or 0 for scenario in self._grid) or None

        @cache
        def read(seed: int) -> Job:
            job = self._inputs.job(first.replace({"seed": seed, "vehicles.capacity": None}), self._context, largest)
            if seed == first.seed:
                with suppress(InputError):  # it is that scenario's fault, and the others may run
                    job.announced(self._network(first), self._context)
            return job

        for scenario in self._grid:
            self._context.check_cancelled()
            job = replace(read(scenario.parameters.seed), parameters=scenario.parameters)
            try:
                demand = job.demand.sampled(scenario.sample, job.parameters.seed) if scenario.sample else job.demand
                unprepared = replace(job, demand=demand)
                job = unprepared.prepared(self._network(job.parameters))
            except InputError as error:
                self._failed[scenario.name] = str(error)
                continue
            city = self._inputs.city_name
            place = records.Scenario(values=scenario.values, replication=scenario.replication)
            if not job.for_service:
                causes = [*_LATER, *unused_in_any_run(job.parameters, demand.table, for_service=False)]
                yield scenario, PoolingTask(scenario.name, job, city, place, self._request.window), causes
                continue
            offer = self._offer(scenario, job)
            job = replace(job, parameters=self._with_demand_fixed(unprepared, offer))
            causes = list(unused_in_any_run(job.parameters, demand.table, for_service=True))
            with suppress(InputError):  # the run itself reports it
                causes += unused_in_a_service(job, offer)
            yield scenario, ServiceTask(scenario.name, job, city, place, offer), causes

    def _offer(self, scenario: Scenario, job: Job) -> Offer:
        """Each file is read once, and scenarios with the same travellers and the same transit share their journeys."""
        parameters = job.parameters
        trips = job.demand.table
        area = scenario.values.get(AREA, self._request.area)
        if (files_key := repr((area, job.clock, fingerprint(trips[["time"]])))) not in self._offers:
            self._offers[files_key] = offered(self._inputs, job, area, self._context)[1]
        offer = self._transit.offer_for(self._network(parameters), job, self._offers[files_key])
        return smaller(offer.split_by(self._request.by, trips), scenario)

    def _with_demand_fixed(self, job: Job, offer: Offer) -> Parameters:
        """Solve the service's constant before anything else is varied, or every fare would draw as many riders."""
        parameters = job.parameters
        choice = parameters.choice
        if choice.model != "logit" or choice.service_constant is not None:
            return parameters
        if repr(choice) not in self._with_constants:
            base = self._base.model_copy(update={"choice": choice, "calibration": parameters.calibration})
            if not base.service.hubs and not base.service.direct:  # nobody could book, so these hubs stand for all
                base = base.replace({"service.hubs": parameters.service.hubs})
            network = self._network(base)
            prepared = replace(job, parameters=base).prepared(network)
            offer = self._transit.offer_for(network, prepared, offer)
            self._with_constants[repr(choice)] = with_service_constant(network, prepared, offer, self._context)
        found = self._with_constants[repr(choice)]
        return parameters.model_copy(update={"choice": found.choice, "calibration": found.calibration})

    def _do(self, network: Network, tasks: list[Task], share: float) -> None:
        """Run the tasks, on no more local workers than there are tasks."""
        choice = self._request.cluster
        if choice.workers or len(tasks) == 1:
            choice = replace(choice, workers=min(choice.workers or 1, len(tasks)))
        with Cluster(network, choice, self._context) as cluster:
            cluster.start(kernels_of(tasks))
            with self._context.phase("scenarios", share) as advance:
                self._failed |= run_tasks(cluster, network, tasks, self._folder, advance)

    def _summary(self) -> pd.DataFrame:
        if not (rows := [self._rows(scenario) for scenario in self._grid if scenario.name not in self._failed]):
            return pd.DataFrame(columns=["scenario", "replication", "level"])
        summary = pd.concat(rows, ignore_index=True)
        if "shuttle_rides" in summary:  # runs that stop short of that level have no such columns
            counts = ["shuttle_rides", "shuttle_travellers"]
            summary[counts] = summary[counts].fillna(0).astype(int)
        for names in (OF_FEEDERS, OF_WITHDRAWALS):
            if names[0] in summary:  # runs with no hubs, or no cut, have none of these columns
                summary.loc[summary[names[0]].isna(), list(names)] = 0
        return summary

    def _rows(self, scenario: Scenario) -> pd.DataFrame:
        folder = self._folder / scenario.name
        record = files.read_record(folder, records.RunRecord)
        kpis = files.read_table(folder, files.FIGURES[record.kind], record)
        leading = {"scenario": scenario.name.rpartition("_")[0] or "base", "replication": scenario.replication}
        leading |= scenario.values | {
            "folder": scenario.name,
            "trips": round(record.rows.kept * record.scale),
            "minutes": record.span / 60,
        }
        rows = pd.DataFrame(leading, index=kpis.index).join(kpis.drop(columns=list(scenario.values), errors="ignore"))
        return rows if self._request.is_of_services else with_fleet(rows, folder)

    def _save(self, summary: pd.DataFrame, tasks: list[Task], notes: list[str]) -> None:
        grid = self._grid
        tables = {SUMMARY: summary, MEANS: means_of(summary, list(grid[0].values))}
        study = records.Study(
            vary={key: list(dict.fromkeys(scenario.values[key] for scenario in grid)) for key in grid[0].values},
            replications=max(scenario.replication for scenario in grid),
            failed=self._failed,
            notes=notes,
            premises=[GENERATED] if any(are_generated(task.job.demand) for task in tasks) else [],
        )
        if self._request.is_of_services:
            services = [task for task in tasks if isinstance(task, ServiceTask)]
            premises = [*study.premises, *_premises(services)]
            study = study.changed(services=True, currency=grid[0].parameters.currency, premises=premises)
            if len(summary) and services[0].offer.by:
                tables["groups.csv"] = groups_of_runs(summary, self._folder, services[0].offer.by)
        files.replace(self._folder, tables, records.StudyRecord(study=study))


def _premises(tasks: list[ServiceTask]) -> list[str]:
    """Return the timetable's cautions, and sentences on what was assumed and on days that skew the figures."""
    assumed = (
        task.job.parameters.modes.today
        for task in tasks
        if without_a_mode(task.job.demand.table, task.offer.columns) == len(task.job.demand.table)
    )
    guessed = (said for task in tasks for said in about_the_uptake(task.job.parameters))
    skewed = next(filter(None, (about_the_days(task.job) for task in tasks)), [])
    timetables = filter(None, (about_the_timetable(task.job, task.offer) for task in tasks))
    cautions = dict.fromkeys(caution for timetable in timetables for caution in timetable.cautions)
    return [*cautions, *map(all_assumed, dict.fromkeys(assumed)), *dict.fromkeys(guessed), *skewed]


def unused_in_all(causes: Causes) -> list[str]:
    """Return notes on the keys that are varied or set, and can affect no scenario."""
    if not causes:
        return []
    notes = []
    for key in causes[0][0].values:
        whys = dict.fromkeys(why_unused(key, own) for _, own in causes)
        notes += [] if None in whys else [f"Varying {key} changes nothing: {why}." for why in whys]
    first, *others = (about_unused_settings(scenario.parameters, own, scenario.values) for scenario, own in causes)
    return notes + [note for note in first if all(note in own for own in others)]


def without_effect(summary: pd.DataFrame, keys: list[str], notes: list[str]) -> Iterator[str]:
    """Yield a note on each key that might have mattered, and so has none of the `notes`, but moved no figure."""
    for key in keys if len(summary) else ():
        if summary[key].nunique(dropna=False) < 2 or any(note.startswith(f"Varying {key} ") for note in notes):
            continue
        others = [name for name in (*keys, "replication", "level") if name != key and name in summary]
        figures = summary.drop(columns=[key, *others]).select_dtypes("number").astype(float)
        firsts = figures.groupby([summary[name] for name in others], dropna=False).transform("first")
        if np.allclose(figures, firsts, rtol=1e-12, atol=0, equal_nan=True):
            yield f"Varying {key} changed no figure. Either it does not bind at these values, or nothing here reads it."
