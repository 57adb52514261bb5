"""What users wait for, as a ratio to the time of an earlier release in the same run."""

import shutil
import statistics
import tempfile
from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from benchmarks.measure import OUT, Measurement, audit, hyperpool, settings
from benchmarks.releases import THIS, compiled, environment
from benchmarks.results import check, record
from benchmarks.service import MANHATTAN, VANS, totals_of
from hyperpool import InputError, drop

_BEFORE = "1.2.0"  # the release over which the `faster_` benchmarks promise a gain
_SEEDS = 3
_WORSE = 0.5  # the per cent by which a faster search's answer may be worse


def _side_by_side(name: str, words: tuple[object, ...], cost: Callable[[Measurement], float], most: float) -> None:
    """Run a command with the release and with this checkout in turn, and check the ratio of their mean times.

    `cost` returns the figure that the search makes small, which must not get worse.
    """
    folder = OUT / f"speed-{name}"
    rows = []
    for seed in range(_SEEDS):
        for commit, variables in ((_BEFORE, compiled(_BEFORE)), ("this", {})):
            shutil.rmtree(folder, ignore_errors=True)  # a release need not recognise the folder of a later one
            done = hyperpool(*words, *settings(f"seed={seed}"), "--out", folder, folder=folder, variables=variables)
            rows.append((commit, done.seconds, cost(done), done.gigabytes))
            if done.run["stored"]:  # erasing it is not what is measured
                with suppress(InputError):
                    drop(run=folder.name)
    means = pd.DataFrame(rows, columns=["commit", "seconds", "cost", "gigabytes"]).groupby("commit").mean()
    print(f"\n{name}\n{means.round(2)}")
    done.print_phases()
    audit(folder)
    new, old = means.loc["this"], means.loc[_BEFORE]
    work = f"{name}, the mean of three seeds"
    _check_ratios(work, {THIS: new["seconds"], _BEFORE: old["seconds"]}, {_BEFORE: most})
    check(f"{name}: per cent worse", 100 * (new["cost"] - old["cost"]) / abs(old["cost"]), _WORSE)
    record(f"{work}, against {_BEFORE}", answer=abs(new["cost"]), its_answer=abs(old["cost"]))


def _warm_up(*words: object) -> None:
    """Compile the command's kernels in both versions."""
    for release in (_BEFORE, THIS):
        out = OUT / f"warm-{words[0]}-{release}"
        hyperpool(
            *words, "--set", "search.effort=quick", "--engine", "memory", "--out", out, variables=compiled(release)
        )


def faster_shuttles() -> None:
    _warm_up("pool", MANHATTAN, MANHATTAN / "trips_120.csv", *(flags := settings("search.up_to=shuttle")))
    words = "pool", MANHATTAN, MANHATTAN / "trips_2000.csv", "--engine", "memory", *flags
    _side_by_side("shuttles", words, lambda done: done.hours("shuttle"), 0.7)


def faster_services() -> None:
    _warm_up("service", MANHATTAN, MANHATTAN / "trips_120.csv", "--vehicles", 5)
    for count, vans in VANS.items():
        words = "service", MANHATTAN, MANHATTAN / f"trips_{count}.csv", "--vehicles", vans, "--engine", "memory"
        _side_by_side(f"service-{count}", words, lambda done: -totals_of(done)["riders"], 0.6)


def faster_through_neo4j() -> None:
    hyperpool("load", "benchmark-manhattan", MANHATTAN, "--replace", "--drop-runs")
    hyperpool(
        "pool",
        "benchmark-manhattan",
        MANHATTAN / "trips_1000.csv",
        *settings("search.effort=quick"),
        "--out",
        OUT / "warm-server",
    )
    words = "pool", "benchmark-manhattan", MANHATTAN / "trips_2000.csv"
    _side_by_side("neo4j", words, lambda done: done.hours("hyper"), 0.8)


def _check_ratios(work: str, seconds: dict[str, float], targets: dict[str, float]) -> None:
    """Check this checkout's seconds, as a multiple of those of each release in `targets`."""
    for release, most in targets.items():
        ratio = seconds[THIS] / seconds[release]
        check(f"{work}: time over that of {release}", ratio, most)
        record(f"{work}, against {release}", seconds=seconds[THIS], its_seconds=seconds[release], time_ratio=ratio)


def first_run() -> None:
    """Pool 300 trips up to shuttles, with no kernel compiled."""
    print("\nthe first run up to shuttles", flush=True)
    words = "pool", MANHATTAN, MANHATTAN / "trips_300.csv", "--engine", "memory", "--set", "search.up_to=shuttle"
    targets = {"1.1.0": 0.5, "1.2.0": 1.25}
    seconds = {}
    for release in (THIS, *targets):
        with tempfile.TemporaryDirectory() as empty:
            variables = environment(release) | {"NUMBA_CACHE_DIR": f"{empty}/kernels"}
            seconds[release] = hyperpool(*words, "--out", f"{empty}/result", variables=variables).seconds
    _check_ratios("300 trips up to shuttles, with no kernel compiled", seconds, targets)


def one_trip() -> None:
    """Pool one trip, which takes little more than starting the command. The versions take turns."""
    print("\none trip, the median of seven runs", flush=True)
    targets = {"1.1.0": 0.6, "1.2.0": 1}
    pd.read_csv(MANHATTAN / "trips_300.csv")[:1].to_csv(OUT / "one.csv", index=False)
    words = "pool", MANHATTAN, OUT / "one.csv", "--engine", "memory"
    bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(OUT / "bytecode")}
    turns: dict[str, list[float]] = {release: [] for release in (THIS, *targets)}
    for _ in range(8):  # the first turn compiles the kernels and the bytecode, and is left out
        for release, taken in turns.items():
            out = OUT / f"one-{release}"
            taken.append(hyperpool(*words, "--out", out, variables=bytecode | environment(release)).seconds)
    seconds = {release: statistics.median(taken[1:]) for release, taken in turns.items()}
    _check_ratios("one trip, the median of seven runs", seconds, targets)


def through_neo4j() -> None:
    """Pool 2,000 trips into a new run, and then again, which replaces that run."""
    print("\nthrough Neo4j", flush=True)

    def pooled(release: str, trips: str) -> float:
        hyperpool("list")  # whatever an earlier command left to be erased is gone before the clock starts
        words = "pool", f"benchmark-{names[release]}", MANHATTAN / trips, "--out", OUT / names[release]
        return hyperpool(*words, variables=compiled(release)).seconds

    names = {"1.1.0": "released-neo4j", THIS: "replaced-neo4j"}
    for release, name in names.items():
        hyperpool("load", f"benchmark-{name}", MANHATTAN, "--replace", "--drop-runs", variables=compiled(release))
        pooled(release, "trips_300.csv")  # Java compiles what the search uses
        hyperpool("drop", name)  # 1.1.0 cannot list the runs of a database that holds a service
    seconds = {release: pooled(release, "trips_2000.csv") for release in names}
    added = pooled(THIS, "trips_2000.csv") - seconds[THIS]
    check("seconds that replacing a run adds", added, 2)
    _check_ratios("2,000 trips through Neo4j", seconds, {"1.1.0": 0.7})
    record("what replacing that run adds", seconds=added)


def start_and_stop() -> None:
    """Time the managed server, whose jars are already downloaded."""
    record("`hyperpool db stop`", seconds=hyperpool("db", "stop").seconds)
    record("`hyperpool db start`", seconds=hyperpool("db", "start").seconds)
