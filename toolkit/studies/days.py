"""Windows and their seams, spread over a cluster."""

from collections.abc import Sequence
from typing import Any

from hyperpool.errors import HyperpoolError
from hyperpool.loaders.networks.network import Network
from hyperpool.progress import Watch
from hyperpool.results.result import Result
from hyperpool.runs.job import Job
from hyperpool.runs.pooling import Piece
from hyperpool.studies.cluster import explain, open_cluster
from hyperpool.studies.windows import pool_in_windows, solve_alone


def pool_day(
    network: Network,
    job: Job,
    minutes: float,
    workers: int | None,
    scheduler: str | None,
    watch: Watch,
    labels: dict[str, Any],
) -> Result:
    with open_cluster(network, workers, scheduler, watch.progress.note) as cluster:

        def solve_all(phase: str, jobs: Sequence[Job]) -> list[Piece]:
            order, pieces = sorted(range(len(jobs)), key=lambda place: -len(jobs[place].demand.table)), {}
            with watch.phase(phase) as advance:
                for place, answer in cluster.run(solve_alone, [jobs[place] for place in order]):
                    if isinstance(answer, Exception):
                        raise HyperpoolError(f"one of the {phase} failed: {explain(answer)}") from answer
                    pieces[order[place]] = answer
                    advance(len(pieces) / len(jobs))
            return [pieces[place] for place in range(len(jobs))]

        return pool_in_windows(network, job, minutes, solve_all, watch, labels)
