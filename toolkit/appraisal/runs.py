"""An appraisal's runs: each variant and fleet with three seeds, on a cluster, unless the folder has them already."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hyperpool.appraisal.variants import Variant
from hyperpool.context import RunContext
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer, offered
from hyperpool.inputs.sources import Inputs
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters
from hyperpool.progress import Advance
from hyperpool.requests import AppraisalRequest
from hyperpool.results import folder as files
from hyperpool.results.record import RunRecord, Scenario
from hyperpool.results.service.result import ServiceResult
from hyperpool.studies.cluster import Cluster
from hyperpool.studies.scenarios import seed_of
from hyperpool.studies.tasks import ServiceTask, kernels_of, run_tasks
from hyperpool.travellers.population import choosers_of
from hyperpool.travellers.transit import TransitFinder, at_other_values_of_time, check_the_source

SEEDS = 3
Trial = tuple[Variant, int]  # with so many vehicles


class Survey:
    """The trips that an appraisal starts from. They are read, and routed by transit, once for each seed."""

    def __init__(self, request: AppraisalRequest, context: RunContext) -> None:
        self._request = request
        self._context = context
        self.inputs = Inputs(request.city, request.trips, request.stops, request.rules, vehicles=1)
        check_the_source(request.parameters, request.transit)
        self.transit = TransitFinder(request.transit, self.inputs.trips.crs, context)
        self._read: dict[int, tuple[Job, Offer]] = {}
        self._routed: dict[int, tuple[Job, Offer]] = {}
        self.city = self.inputs.city_name
        self.parameters = request.parameters
        self.network = self.inputs.driven(request.parameters, context)

    def use(self, network: Network, fitted: Parameters) -> None:
        """From now on, drive and choose as a calibration says. Unless the trips are bookings, a logit says who asks."""
        self.network = network
        self.parameters = fitted if fitted.choice.model == "all" else fitted.replace({"choice.model": "logit"})
        self._routed.clear()

    def as_read(self, seed: int) -> tuple[Job, Offer]:
        """Return the trips with the request's own parameters. Only the first seed's reading is shown to the user."""
        if seed not in self._read:
            request = self._request
            context = self._context if seed == request.parameters.seed else self._context.quiet()
            job = self.inputs.job(request.parameters.replace({"seed": seed}), context, request.trips.sample)
            job, offer = offered(self.inputs, job, request.area, context)
            self._read[seed] = job, offer.split_by(request.by, job.demand.table)
        return self._read[seed]

    def as_fitted(self, seed: int) -> tuple[Job, Offer]:
        """Return the trips with the fitted parameters, and with their journeys by transit."""
        if seed not in self._routed:
            job, offer = self.as_read(seed)
            job = replace(job, parameters=self.parameters.replace({"seed": seed}))
            prepared = job.prepared(self.network)
            self._routed[seed] = job, self.transit.offer_for(self.network, prepared, offer)
        return self._routed[seed]

    def with_uptake_and_constant(self, parameters: Parameters) -> Parameters:
        """Return the parameters with both an uptake and the service's constant, whichever of the two they had.

        The first seed's travellers stand for all, so that a case has one constant.
        """
        job, offer = self.as_fitted(self.parameters.seed)
        choosers = choosers_of(self.network, job.prepared(self.network), offer, self._context)
        parameters = choosers.solved(parameters)
        if parameters.choice.uptake is not None:
            return parameters
        uptake = min(max(choosers.uptake_at(parameters), 1e-9), 0.999)
        return parameters.model_copy(update={"choice": parameters.choice.model_copy(update={"uptake": uptake})})


class Runs:
    def __init__(self, survey: Survey, cluster: Cluster, folder: Path) -> None:
        self.survey = survey
        self.reused = 0  # how many the folder had already
        self.cut_short: list[str] = []  # the names of those that a time limit ended
        self._cluster = cluster
        self._folder = folder
        self._rows: dict[str, pd.DataFrame] = {}

    def do(self, trials: Sequence[Trial], advance: Advance) -> None:
        """Make sure that the folder has each trial's runs, and keep their totals."""
        network = self.survey.network
        tasks = [self._task(*trial, number) for trial in trials for number in range(1, SEEDS + 1)]
        tasks = [task for task in tasks if task.name not in self._rows]
        due = [task for task in tasks if not task.is_done(network, self._folder)]
        self.reused += len(tasks) - len(due)
        due.sort(key=lambda task: -task.scenario.values["vehicles"])
        if due:
            self._cluster.start(kernels_of(due))
            if failed := run_tasks(self._cluster, network, due, self._folder, advance):
                name, cause = min(failed.items())
                raise HyperpoolError(f"a run failed, and those that finished are in {self._folder}. {name}: {cause}")
        for task in tasks:
            record = files.read_record(folder := self._folder / task.name, RunRecord)
            totals = files.read_table(folder, "service.csv", record)
            if record.cut_short:
                self.cut_short.append(task.name)
            place = task.scenario.values | {"replication": task.scenario.replication, "folder": task.name}
            self._rows[task.name] = pd.DataFrame([place]).join(totals.drop(columns="vehicles"))

    def remove_the_superseded(self) -> None:
        """Remove the runs of earlier appraisals in the folder that are not among these. Other files are left alone."""
        for folder in self._folder.iterdir():
            if folder.name in self._rows or folder.is_symlink():
                continue
            with suppress(InputError, OSError):  # it is no run of ours, or the user keeps something else there too
                record = files.read_record(folder, RunRecord)
                if record.name == folder.name and record.scenario and "case" in record.scenario.values:
                    files.remove(folder)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run: where it stands in the appraisal, and its `service.csv`."""
        return pd.concat(self._rows.values(), ignore_index=True).astype({"value": float})

    def totals(self, variant: Variant, vehicles: int) -> pd.DataFrame:
        return pd.concat([self._rows[name] for name in self._names(variant, vehicles)], ignore_index=True)

    def results(self, variant: Variant, vehicles: int) -> list[ServiceResult]:
        return [ServiceResult.open(self._folder / name) for name in self._names(variant, vehicles)]

    def prepared(self, variant: Variant, number: int = 1) -> tuple[Job, Offer]:
        """Return the job and the offer of a variant's run with the seed of that `number`, from 1."""
        parameters = variant.parameters.replace({"seed": seed_of(variant.parameters.seed, number)})
        job, offer = self.survey.as_fitted(parameters.seed)
        if variant.assumption == "value_of_time" and (journeys := offer.journeys) is not None:
            offer = replace(offer, journeys=at_other_values_of_time(journeys, variant.value))
        return replace(job, parameters=parameters, scale=variant.scale).prepared(self.survey.network), offer

    def _names(self, variant: Variant, vehicles: int) -> list[str]:
        return [f"{variant.name(vehicles)}_r{number}" for number in range(1, SEEDS + 1)]

    def _task(self, variant: Variant, vehicles: int, number: int) -> ServiceTask:
        job, offer = self.prepared(variant, number)
        values = {"case": variant.case, "assumption": variant.assumption, "value": variant.value, "vehicles": vehicles}
        name = self._names(variant, vehicles)[number - 1]
        place = Scenario(values=values, replication=number)
        return ServiceTask(name, job, self.survey.city, place, replace(offer, vehicles=vehicles))
