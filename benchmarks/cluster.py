"""A cluster whose scheduler and workers share no network stack, home, data or kernels. It needs Linux and root."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager

from benchmarks.appraisal import TABLES
from benchmarks.generated import demo_town, grid_city
from benchmarks.measure import DATA, OUT, hyperpool, settings
from benchmarks.results import Unavailable, check, record

_HOSTS = {name: f"hyperpool-{os.getpid()}-{name}" for name in ("scheduler", "command", "one", "two")}
_ADDRESSES = {name: f"192.0.2.{number}" for number, name in enumerate(_HOSTS, 1)}  # of a range kept for examples
_SCHEDULER = f"tcp://{_ADDRESSES['scheduler']}:8786"
# `ip netns exec` gives its command mounts of its own, so only that command sees these empty folders.
_HIDE_FILES = """
for path in "$OUT" "$DATA"; do [ ! -d "$path" ] || mount -t tmpfs none "$path" || exit; done
mkdir "$HOME" && exec "$@"
"""


@contextmanager
def _network() -> Iterator[None]:
    """Make a network namespace for each host. A bridge joins them to each other, and to nothing else."""

    def ip(*words: str) -> None:
        subprocess.run(["ip", *words], check=True)

    hub = _HOSTS["scheduler"]
    with ExitStack() as stack:
        for name, host in _HOSTS.items():
            ip("netns", "add", host)
            stack.callback(ip, "netns", "delete", host)
            if host == hub:
                ip("-n", hub, "link", "add", "wire", "type", "bridge")
            else:
                ip("-n", hub, "link", "add", f"to-{name}", "type", "veth", "peer", "name", "wire", "netns", host)
                ip("-n", hub, "link", "set", f"to-{name}", "master", "wire", "up")
            ip("-n", host, "address", "add", f"{_ADDRESSES[name]}/24", "dev", "wire")
            for link in ("wire", "lo"):
                ip("-n", host, "link", "set", link, "up")
        yield


@contextmanager
def _dask(host: str, *words: str) -> Iterator[subprocess.Popen[bytes]]:
    """Run a Dask command on a host that has an empty home, and kill it afterwards."""
    home = str(OUT / "home")
    variables = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "NUMBA_CACHE_DIR", "TMPDIR"), home)
    command = ["ip", "netns", "exec", _HOSTS[host], "sh", "-c", _HIDE_FILES, "sh", sys.executable, "-m", "dask", *words]
    variables |= {"OUT": str(OUT), "DATA": str(DATA.resolve())}
    with subprocess.Popen(
        [*command, "--host", _ADDRESSES[host], "--no-dashboard"],
        env=os.environ | variables,
        cwd="/",
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _worker(host: str) -> AbstractContextManager[subprocess.Popen[bytes]]:
    return _dask(host, "worker", _SCHEDULER, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")


def _against_a_local_run(name: str, words: Sequence[object], finished: str, half: int, tables: Sequence[str]) -> None:
    """Check that the cluster writes a local run's `tables`, though it loses a worker.

    That worker is killed once `half` files match the pattern `finished`.
    """
    local, shared = folders = [OUT / f"cluster-{name}-{place}" for place in ("local", "shared")]
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
    seconds, began = hyperpool(*words, "--out", local).seconds, time.perf_counter()
    command = ["ip", "netns", "exec", _HOSTS["command"], sys.executable, "-m", "hyperpool", *map(str, words)]
    command += ["--out", str(shared), "--scheduler", _SCHEDULER]
    with (
        _worker("two") as doomed,
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run,
    ):
        while len(list(shared.glob(finished))) < half and run.poll() is None:
            time.sleep(0.1)
        was_running = run.poll() is None and doomed.poll() is None
        doomed.kill()
        if (said := run.communicate()[1]) and run.returncode:
            raise RuntimeError(said)
    print(
        f"\ncluster, {name}: {time.perf_counter() - began:.0f} s with compiling and a kill, and {seconds:.0f} s locally"
    )
    differing = sum((local / table).read_bytes() != (shared / table).read_bytes() for table in tables)
    record(name, tables_that_differ=differing)
    check(f"{name}: kills that came too late", not was_running, 0)
    check(f"{name}: tables that differ", differing, 0)


def cluster() -> None:
    if sys.platform != "linux" or os.geteuid() or not shutil.which("ip"):
        raise Unavailable("network namespaces need Linux, root and iproute2.")
    city, town = grid_city(OUT / "day-city", 60, 4000, minutes=240), demo_town(OUT / "town")
    quick = settings("search.effort=quick")
    day = "pool", city, city / "trips.csv", "--window", 30, "--engine", "memory", *quick
    appraisal = (
        "appraise",
        town,
        town / "trips.csv",
        "--scale",
        10,
        "--draws",
        2,
        *quick,
        *settings("service.notice=600"),
    )
    with _network(), _dask("scheduler", "scheduler"), _worker("one"):
        _against_a_local_run(
            "day", day, ".hyperpool-windows/*.piece", 6, ("kpis.csv", "rides.csv", "stops.csv", "travellers.csv")
        )
        _against_a_local_run("appraisal", appraisal, "*_r?/run.json", 25, TABLES)
