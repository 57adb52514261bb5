"""Running tasks on a Dask cluster, each with the same network."""

import logging
import queue
import sys
import types
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import metadata
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, LocalCluster

from hyperpool.errors import HyperpoolError, InputError, ServerError
from hyperpool.kernels.compiled import THREADS
from hyperpool.loaders.networks.network import Network
from hyperpool.server.ports import LOOPBACK

_WAIT_FOR_WORKERS = 3600  # seconds; a batch queue can take that long
WAIT_FOR_RETURN, _LOOK_EVERY = 600, 2
_LOST = "the connection to the Dask scheduler was lost; run the command again"


class Cluster:
    def __init__(self, client: Client, network: Network, cores: int, say: Callable[[str], None]) -> None:
        """The tasks that run at once share the `cores`, and each has at least one thread."""
        self._client, self._cores, self._say = client, cores, say
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task's result, it goes to each worker once. Unlike scattered data, it outlives any worker.
            self._network = client.submit(_itself, network, pure=False)

    def run(self, work: Callable[[Network, Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each task's place and its answer, or the exception that it raised, as they finish."""
        at_once = max(min(len(tasks), len(self._client.nthreads())), 1)
        version, threads = metadata.version("hyperpool"), min(max(self._cores // at_once, 1), THREADS.get())
        places = {
            self._client.submit(_on_worker, work, self._network, task, threads, version, pure=False): place
            for place, task in enumerate(tasks)
        }
        for future in self._as_they_finish(set(places)):
            try:
                answer = future.result()
            except Exception as error:
                if future.cancelled():
                    raise ServerError(_LOST) from error
                answer = error
            future.release()
            yield places[future], answer

    def _as_they_finish(self, pending: set[Future]) -> Iterator[Future]:
        """Dask itself would wait for ever if all the workers left."""
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        for future in pending:
            future.add_done_callback(finished.put)
        idle = 0
        while pending:
            try:
                future = finished.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                idle = 0 if self._has_workers() else idle + _LOOK_EVERY
                if idle == 2 * _LOOK_EVERY:  # a worker that is only restarting is back by then
                    self._say(f"All workers have left. Waiting up to {WAIT_FOR_RETURN // 60} minutes for another.")
                if idle > WAIT_FOR_RETURN:
                    raise ServerError(
                        f"all the Dask workers left, with {len(pending):,} runs to do. Start some and run the command "
                        "again; a study or a day keeps the runs that it has finished."
                    ) from None
            else:
                pending.remove(future)
                yield future

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except (OSError, RuntimeError, AttributeError) as error:  # a client that lost its scheduler has none to ask
            raise ServerError(_LOST) from error


def explain(error: Exception) -> str:
    if type(error).__name__ == "KilledWorker":
        return "its workers kept dying, most likely for lack of memory"
    return str(error) if isinstance(error, HyperpoolError) else f"{type(error).__name__}: {error}"


@contextmanager
def open_cluster(
    network: Network, workers: int | None, scheduler: str | None, say: Callable[[str], None]
) -> Iterator[Cluster]:
    """On a cluster of the user's, each task takes one thread, so a worker is as busy as its `--nthreads`."""
    with ExitStack() as stack:
        if scheduler:
            client, cores = stack.enter_context(_connect(scheduler)), 1
            if not client.nthreads():
                say(f"Waiting for a worker to join {scheduler}.")
                try:
                    client.wait_for_workers(1, _WAIT_FOR_WORKERS)
                except TimeoutError as error:
                    raise ServerError(f"no worker joined the Dask scheduler at {scheduler}") from error
        else:
            count = min(workers or CPU_COUNT, CPU_COUNT)
            if workers and count < workers:
                say(f"This machine has {CPU_COUNT} cores, so {count} workers run and not {workers}.")
            client, cores = stack.enter_context(_local(count)), CPU_COUNT
        yield Cluster(client, network, cores, say)


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ServerError(f"cannot reach a Dask scheduler at {address}. Is it running? Check --scheduler.") from error


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    script, settings = sys.modules["__main__"], {"distributed.scheduler.worker-ttl": None}
    sys.modules["__main__"] = types.ModuleType("__main__")  # or each new worker would run the caller's script again
    try:
        with (
            dask.config.set(settings),
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,  # Dask would pause a worker over memory that it cannot free
                silence_logs=logging.CRITICAL,
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            yield client
    finally:
        sys.modules["__main__"] = script


def _itself(network: Network) -> Network:
    return network


def _on_worker(work: Callable[[Network, Any], Any], network: Network, task: Any, threads: int, version: str) -> Any:
    if (own := metadata.version("hyperpool")) != version:
        raise InputError(f"a worker has Hyperpool {own}, and this command {version}")
    token = THREADS.set(threads)
    try:
        return work(network, task)
    finally:
        THREADS.reset(token)
