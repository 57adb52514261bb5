"""A pooling: which rides can be shared?"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyperpool.context import RunContext
from hyperpool.inputs.job import Job, Labels
from hyperpool.inputs.sources import Inputs
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compiling
from hyperpool.kinds.single_run import SingleRun, after_saving, get_the_server_ready, labels_for
from hyperpool.requests import PoolingRequest
from hyperpool.results.folder import ALWAYS_WRITTEN
from hyperpool.results.result import Result
from hyperpool.runs.pooling import compute
from hyperpool.search.growing.graph import MemoryGraph
from hyperpool.store import runs
from hyperpool.store.database import Database
from hyperpool.store.pooling import complete, write_result


class PoolingKind(SingleRun):
    def solve(self, request: PoolingRequest, context: RunContext) -> Result:
        parameters = request.parameters
        labels = labels_for(request, ALWAYS_WRITTEN)
        context.may_finish_early = True
        context.start_clock(parameters.search.time_limit)
        inputs = Inputs(request.city, request.trips, request.stops, request.rules)
        with compiling(needs.of_a_pooling(parameters), context) as is_first_run:
            network = inputs.driven(parameters, context)
            job = inputs.job(parameters, context, request.trips.sample).prepared(network).announced(network, context)
            if is_first_run and request.engine == "neo4j":
                get_the_server_ready(inputs, context)
        if request.engine == "neo4j" and request.window is None:
            return _pool_in_the_graph(request, inputs, job, context, labels)
        folder = None if request.out is None else request.folder
        with context.part(0.8 if request.engine == "neo4j" else 0.97):
            if request.window is None:
                result = compute(network, job, MemoryGraph(), context, labels)
                if folder:
                    result.save(folder)
            else:
                from hyperpool.studies.days import pool_day

                labels = replace(labels, engine="memory")  # each window is searched there, even if the day is stored
                result = pool_day(network, job, request.window, request.cluster, folder, context, labels)
        self.store_if_asked(result, request, inputs, context)
        return result

    def open(self, folder: Path) -> Result:
        return Result.open(folder)

    def write(self, database: Database, city: str, name: str, result: Result, context: RunContext) -> None:
        write_result(database, city, name, result, context)

    def contents_of_report(self, result: Result, geojson: bool) -> tuple[Mapping[str, Any], Mapping[str, str]]:
        from hyperpool.report.pooling import of_result

        return of_result(result, geojson)


def _pool_in_the_graph(
    request: PoolingRequest, inputs: Inputs, job: Job, context: RunContext, labels: Labels
) -> Result:
    """Extend the rides in a draft of the run, which gets its name once the result is saved and stored."""
    network = inputs.driven(job.parameters, context)
    with Database.for_job(context) as database:
        city = inputs.stored_city(database, context)
        with runs.new_run(database, city, network, job.demand.table, context) as graph:
            with context.part(0.8):
                result = compute(network, job, graph, context, replace(labels, city=city))
            graph.confirm()
            if request.out is not None:
                result.save(request.out)
            with after_saving(request.out):
                complete(graph, labels.name, result, context)
    return result


KIND = PoolingKind(PoolingRequest.kind)
