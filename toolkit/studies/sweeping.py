"""Running the scenarios of a study that its folder lacks, and summing them all up."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from hyperpool.errors import HyperpoolError, InputError
from hyperpool.kernels.ahead import compiling
from hyperpool.loaders.networks.network import Network, fingerprint
from hyperpool.progress import Watch
from hyperpool.results import folder as files
from hyperpool.results.result import Result
from hyperpool.results.service.result import ServiceResult
from hyperpool.runs import needs
from hyperpool.runs.idle import idle_settings, why_idle
from hyperpool.runs.job import Job
from hyperpool.runs.pooling import compute
from hyperpool.runs.service.serving import Offer, serve
from hyperpool.runs.sources import Inputs
from hyperpool.search.growing.graph import MemoryGraph
from hyperpool.studies.cluster import explain, open_cluster
from hyperpool.studies.fleet import with_fleet
from hyperpool.studies.scenarios import Scenario
from hyperpool.studies.windows import pool_in_windows, solve_alone

_Task = tuple[Job, float | Offer | None, dict[str, Any]]  # with a pooling's window or a service's offer, and its labels
OfferFor = Callable[[Scenario, Job], Offer]


def run_study(
    inputs: Inputs,
    grid: list[Scenario],
    folder: Path,
    window: float | None,
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
    offer_for: OfferFor | None = None,
) -> pd.DataFrame:
    """With `offer_for`, the runs are services.

    Run the scenarios that `folder` lacks, and write and return the summary of them all.
    """
    failed: dict[str, str] = {}
    tasks, idle = {}, dict[str, set[str | None]]()
    for scenario, job in _jobs(inputs, grid, watch, failed, idle):
        how = offer_for(scenario, job) if offer_for else window
        mark: dict[str, Any] = {
            "values": scenario.values,
            "replication": scenario.replication,
            "key": _key(inputs.network(watch), job, how),
        }
        labels = {
            "name": scenario.name,
            "city": inputs.city_name,
            "engine": "memory",
            "stored": False,
            "scenario": mark,
        }
        if not _is_done(folder / scenario.name, mark["key"]):
            tasks[scenario.name] = job, how, labels
    notes = [
        f"Varying {key} changes nothing: {why}." for key, causes in idle.items() if None not in causes for why in causes
    ]
    for note in notes:
        watch.progress.note(note)
    watch.progress.note(
        f"{len(grid):,} runs: {len(grid) - len(tasks) - len(failed):,} already done, {len(tasks):,} to do."
    )
    if tasks:
        failed |= _run(inputs.network(watch), tasks, folder, workers, scheduler, watch)
    rows = [_rows(folder, scenario) for scenario in grid if scenario.name not in failed]
    summary = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame(columns=["scenario", "replication", "level"])
    if "shuttle_rides" in summary:  # runs that stop short of that level have no such columns
        counts = ["shuttle_rides", "shuttle_travellers"]
        summary[counts] = summary[counts].fillna(0).astype(int)
    varied = {key: list(dict.fromkeys(scenario.values[key] for scenario in grid)) for key in grid[0].values}
    replications = max(scenario.replication for scenario in grid)
    files.replace(
        folder,
        {"summary.csv": summary},
        {
            "study": {"vary": varied, "replications": replications, "failed": failed, "notes": notes}
            | ({"services": True} if offer_for else {})
        },
    )
    if failed:
        causes = "".join(f"\n  {name}: {cause}" for name, cause in sorted(failed.items())[:20])
        raise HyperpoolError(f"{len(failed):,} of {len(grid):,} runs failed. The others are in {folder}.{causes}")
    return summary


def _jobs(
    inputs: Inputs, grid: list[Scenario], watch: Watch, failed: dict[str, str], idle: dict[str, set[str | None]]
) -> Iterator[tuple[Scenario, Job]]:
    """The file is read once a seed, for the largest sample. Smaller ones are part of it.

    `idle` gathers, for each varied key, why it is idle in each scenario.
    """
    largest = max(scenario.sample or 0 for scenario in grid) or None

    @cache
    def read(seed: int) -> Job:
        job = inputs.job(grid[0].parameters.replace({"seed": seed, "vehicles.capacity": None}), watch, largest)
        if seed == grid[0].parameters.seed:
            with suppress(InputError):  # it is that scenario's fault, and the others may run
                replace(job, unsaid=(*job.unsaid, *_idle_in_all(grid, job))).announced(inputs.network(watch), watch)
        return job

    for scenario in grid:
        job = replace(read(scenario.parameters.seed), parameters=scenario.parameters)
        try:
            demand = job.demand.sampled(scenario.sample, job.parameters.seed) if scenario.sample else job.demand
            for key in scenario.values:
                later = f"it acts only once you run `hyperpool {key.partition('.')[0]}`"
                why = (
                    later
                    if key.startswith(("fleet.", "transit.", "lines.")) and not job.for_service
                    else why_idle(key, job.parameters, demand.table, job.for_service)
                )
                idle.setdefault(key, set()).add(why)
            yield scenario, replace(job, demand=demand).prepared()
        except InputError as error:
            failed[scenario.name] = str(error)


def _idle_in_all(grid: list[Scenario], job: Job) -> list[str]:
    first, *others = (
        idle_settings(one.parameters, job.demand.table, job.for_service) for one in grid if one.replication == 1
    )
    return [note for note in first if all(note in notes for notes in others)]


def _key(network: Network, job: Job, how: float | Offer | None) -> str:
    """Whatever shapes a result."""
    demand = job.demand
    tables = fingerprint(demand.table, demand.dropped, pd.DataFrame(job.apart_positions))
    settings = [
        job.parameters.model_dump(mode="json"),
        job.stops,
        how.digest if isinstance(how, Offer) else how,
        demand.time_origin,
        demand.timezone,
    ]
    facts = [version("hyperpool"), network.fingerprint, tables, *settings]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def _is_done(folder: Path, key: str) -> bool:
    try:
        run = files.read_run(folder)
        files.read_table(folder, _figures_file(run), run)
    except InputError:
        return False
    return run.get("scenario", {}).get("key") == key and all((folder / name).exists() for name in run["files"])


def _run(
    network: Network, tasks: dict[str, _Task], folder: Path, workers: int | None, scheduler: str | None, watch: Watch
) -> dict[str, str]:
    names, failed = sorted(tasks, key=lambda name: -len(tasks[name][0].demand.table)), {}
    workers = min(workers or len(names), len(names)) if workers or len(names) == 1 else None
    kernels: set[str] = set()
    for job, how, _ in tasks.values():
        kernels.update((needs.of_a_service if isinstance(how, Offer) else needs.of_a_pooling)(job.parameters))
    with compiling([] if scheduler else sorted(kernels), watch):
        pass  # so that the workers find them compiled
    with open_cluster(network, workers, scheduler, watch.progress.note) as cluster, watch.phase("scenarios") as advance:
        for done, (place, answer) in enumerate(cluster.run(_pool, [tasks[name] for name in names]), 1):
            try:
                if isinstance(answer, Exception):
                    raise answer
                kind = ServiceResult if "totals" in answer else Result
                kind(**answer, network=network).save(folder / names[place])
            except Exception as error:
                failed[names[place]] = explain(error)
            advance(done / len(names))
    return failed


def _pool(network: Network, task: _Task) -> dict[str, Any]:
    """Run on a worker, and return the result's fields, less the network that the client has."""
    job, window, labels = task
    watch = Watch(time_limit=job.parameters.search.time_limit)
    job = job.announced(network, watch)
    result: Result | ServiceResult
    if isinstance(window, Offer):
        result = serve(network, job, window, watch, labels)
    elif window:
        result = pool_in_windows(
            network, job, window, lambda _, jobs: [solve_alone(network, j) for j in jobs], watch, labels
        )
    else:
        result = compute(network, job, MemoryGraph(), watch, labels)
    return {name: value for name, value in vars(result).items() if name != "network"}


def _rows(folder: Path, scenario: Scenario) -> pd.DataFrame:
    run = files.read_run(folder / scenario.name)
    kpis = files.read_table(folder / scenario.name, _figures_file(run), run)
    if "service" in run:
        kpis = kpis.drop(columns=list(scenario.values), errors="ignore")
    leading = {"scenario": scenario.name.rpartition("_")[0] or "base", "replication": scenario.replication}
    leading |= scenario.values | {"folder": scenario.name, "trips": run["rows"]["kept"], "minutes": run["span"] / 60}
    rows = pd.DataFrame(leading, index=kpis.index).join(kpis)
    return rows if "service" in run else with_fleet(rows, folder / scenario.name)


def _figures_file(run: dict[str, Any]) -> str:
    return "service.csv" if "service" in run else "kpis.csv"
