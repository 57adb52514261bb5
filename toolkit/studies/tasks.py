"""The runs of a study: each is done on a worker and saved in a folder of its own, unless that folder has it already."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.job import Job, Labels
from hyperpool.inputs.offer import Offer
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.progress import Advance
from hyperpool.results import folder as files
from hyperpool.results.record import RunRecord, Scenario
from hyperpool.results.result import Result
from hyperpool.results.service.result import ServiceResult
from hyperpool.runs.pooling import compute
from hyperpool.runs.serving import serve
from hyperpool.search.growing.graph import MemoryGraph
from hyperpool.studies.cluster import Cluster, explain
from hyperpool.studies.windows import one_by_one, pool_in_windows

_MOST_NAMED = 20  # runs, in a note


@dataclass(frozen=True, eq=False)
class Task(ABC):
    """A run whose inputs have been read and prepared, because a worker may not see the caller's files."""

    name: str  # of its folder, from the study's
    job: Job
    city: str
    scenario: Scenario  # its place in the study

    @property
    @abstractmethod
    def kernels(self) -> list[str]:
        """The starts of the names of the kernels that it needs."""

    @property
    @abstractmethod
    def _own_inputs(self) -> object:
        """What shapes its result beside the job, as JSON can hold it."""

    @abstractmethod
    def solve(self, network: Network, job: Job, context: RunContext, labels: Labels) -> Result | ServiceResult:
        """Return the result of its job, which now has its notes."""

    def key(self, network: Network) -> str:
        """Return a digest of whatever shapes the result."""
        job = self.job
        tables = fingerprint(job.demand.table, job.demand.dropped, pd.DataFrame(job.apart_positions))
        settings = [job.parameters.model_dump(mode="json"), job.stops, self._own_inputs, job.scale]
        facts = [version("hyperpool"), network.fingerprint, tables, *settings, job.clock, repr(job.demand.dialect)]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def is_done(self, network: Network, study: Path, key: str | None = None) -> bool:
        """Say whether the study's folder has this run, whole and from the same inputs, whose `key` may be known."""
        try:
            record = files.read_record(folder := study / self.name, RunRecord)
            files.read_table(folder, files.FIGURES[record.kind], record)
        except InputError:
            return False
        is_whole = all((folder / name).exists() for name in record.files)
        return is_whole and record.scenario is not None and record.scenario.key == (key or self.key(network))


@dataclass(frozen=True, eq=False)
class PoolingTask(Task):
    window: float | None = None

    @property
    def kernels(self) -> list[str]:
        return needs.of_a_pooling(self.job.parameters)

    @property
    def _own_inputs(self) -> object:
        return self.window

    def solve(self, network: Network, job: Job, context: RunContext, labels: Labels) -> Result:
        if self.window:
            return pool_in_windows(network, job, self.window, one_by_one(network, context), context, labels)
        return compute(network, job, MemoryGraph(), context, labels)


@dataclass(frozen=True, eq=False)
class ServiceTask(Task):
    offer: Offer

    @property
    def kernels(self) -> list[str]:
        return needs.of_a_service(self.job.parameters) + (
            needs.OF_A_DISPATCHER if "asked" in self.job.demand.roles else []
        )

    @property
    def _own_inputs(self) -> object:
        return self.offer.digest

    def solve(self, network: Network, job: Job, context: RunContext, labels: Labels) -> ServiceResult:
        return serve(network, job, self.offer, context, labels)


def kernels_of(tasks: Sequence[Task]) -> list[str]:
    return sorted({name for task in tasks for name in task.kernels})


def about_cut_short(names: Sequence[str], runs: int) -> list[str]:
    """Return a note that names the runs which a time limit ended, of so many, if there are any."""
    if not names:
        return []
    more = f", and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return [
        f"search.time_limit cut {len(names):,} of {runs:,} runs short, so their figures depend on the computer's "
        f"speed: {', '.join(names[:_MOST_NAMED])}{more}."
    ]


def run_tasks(
    cluster: Cluster, network: Network, tasks: Sequence[Task], study: Path, advance: Advance
) -> dict[str, str]:
    """Do the tasks, the largest first, and save each as it finishes. Return why each that failed did, by its name."""
    tasks = sorted(tasks, key=lambda task: -len(task.job.demand.table))
    failed: dict[str, str] = {}
    finished: list[int] = []

    def save(place: int, answer: Exception | tuple[type[Result | ServiceResult], dict[str, Any]]) -> None:
        try:
            if isinstance(answer, Exception):
                raise answer
            result_type, values = answer
            result_type(**values, network=network).save(study / tasks[place].name)
        except Exception as error:
            failed[tasks[place].name] = explain(error)
        finished.append(place)
        advance(len(finished) / len(tasks))

    cluster.run(_do, tasks, save)
    return failed


def _do(network: Network, task: Task, context: RunContext) -> tuple[type[Result | ServiceResult], dict[str, Any]]:
    """Run on a worker, and return the result's class and fields, less the network that the caller has."""
    compile_now(task.kernels, context)
    context.start_clock(task.job.parameters.search.time_limit)
    labels = Labels(task.name.rpartition("/")[2], task.city, scenario=task.scenario.changed(key=task.key(network)))
    result = task.solve(network, task.job.announced(network, context), context, labels)
    return type(result), {field.name: vars(result)[field.name] for field in fields(result) if field.name != "network"}
