"""Sweeps, windows and whole days on Dask's local workers."""

import shutil
import threading
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.measure import DATA, OUT, Measurement, audit, hyperpool, pool, pool_once
from benchmarks.pooling import worst_ratio
from benchmarks.results import check, record

CITY = DATA / "manhattan"
GRID = ("--vary", "fares.hyper_discount=0.7,0.75,0.8", "--vary", "behaviour.delay=1.2,1.4,1.6,1.8")


def study() -> None:
    """Check that a second worker nearly halves a sweep's time."""
    seconds, inputs = [], (CITY, CITY / "trips_600.csv", "--set", "search.effort=quick", *GRID)
    for workers in (1, 2):
        shutil.rmtree(folder := OUT / f"study-{workers}", ignore_errors=True)
        seconds.append(
            hyperpool(
                "sweep", *inputs, "--workers", workers, "--out", folder, variables={"NUMBA_NUM_THREADS": "1"}
            ).seconds
        )
    print(f"\nstudy\n  {seconds[0]:.0f} s and {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.2f} times as fast")
    record(
        "12 scenarios", one_worker_seconds=seconds[0], two_workers_seconds=seconds[1], speedup=seconds[0] / seconds[1]
    )
    check("two workers' time over one's", seconds[1] / seconds[0], 1 / 1.7)


def windows() -> None:
    """Compare a pooling in windows with the same trips pooled at once."""
    cut = pool("windows", "manhattan", "trips_2000.csv", "memory", flags=("--window", "15"))
    uncut = pool_once("manhattan", "manhattan", "trips_2000.csv", "memory")
    above = 100 * (worst_ratio(cut, uncut) - 1)
    record("at the worst level", above_the_uncut_run_per_cent=above, time_ratio=cut.seconds / uncut.seconds)
    check("hours over the uncut run's, at the worst level", worst_ratio(cut, uncut), 1.02)
    check("time over the uncut run's", cut.seconds / uncut.seconds, 1.5)


def day() -> None:
    """Pool the first hour of a new year, eight times over."""
    done = pool("day", "manhattan", _repeated_hour(8), "memory", "search.effort=quick", flags=("--window", "30"))
    record(_day_of(8), **done.hours_by_level, **done.costs)
    check("seconds", done.seconds, 900)
    check("gigabytes of the largest process, workers included", done.gigabytes, 3)


_DAY_OPTIONS = "--window", 30, "--set", "search.effort=quick", "--engine", "memory"


def long_day() -> None:
    """Pool `day` and one four times as long. Only the windows and the seams are shared out among the workers."""
    warm_up = "--set", "search.mode=guided", "--out", OUT / "warm-up-day"  # so that neither day compiles anything
    hyperpool("pool", CITY, CITY / "trips_600.csv", *_DAY_OPTIONS, *warm_up)
    seconds = {}
    for hours in (8, 32):
        shutil.rmtree(folder := OUT / f"long-day-{hours}", ignore_errors=True)  # or a stopped one would resume
        print(f"\nlong_day, {hours} hours", flush=True)
        words = "pool", CITY, _repeated_hour(hours), *_DAY_OPTIONS, "--out", folder
        done = _run_and_sample_memory(_day_of(hours), folder, *words)
        serial = done.seconds - (done.phases["windows"] + done.phases["seams"]) / 10
        record(_day_of(hours), **done.hours_by_level, serial_seconds=serial)
        seconds[hours] = done.seconds
        audit(folder)
    check("time for four times the trips, as a multiple", seconds[32] / seconds[8], 4.4)
    check("gigabytes of the command", done.gigabytes, 1.3)
    check("share of the time that more workers cannot shorten", serial / done.seconds, 0.04)
    _run_and_sample_memory("its report", folder, "report", folder)


def whole_day() -> None:
    """Pool up to shuttles, write GeoJSON and store in Neo4j, for a quarter of `day` and for all of it."""
    seconds = []
    for hours in (2, 8):
        shutil.rmtree(folder := OUT / f"whole-day-{hours}", ignore_errors=True)
        print(f"\nwhole_day, {hours} hours", flush=True)
        day = _day_of(hours)
        words = "pool", CITY, _repeated_hour(hours), *_DAY_OPTIONS, "--set", "search.up_to=shuttle", "--out", folder
        pooled = _run_and_sample_memory(day, folder, *words)
        record(day, **pooled.hours_by_level)
        audit(folder)
        drawn = _run_and_sample_memory(f"`report --geojson` of {hours} hours", folder, "report", folder, "--geojson")
        stored = _run_and_sample_memory(f"`store` of {hours} hours", folder, "store", folder)
        print(f"  GeoJSON: {sum(file.stat().st_size for file in folder.glob('*.geojson')) / 1e6:.0f} MB")
        seconds.append(pd.Series({"pool": pooled.seconds, "report": drawn.seconds, "store": stored.seconds}))
    for command, growth in (seconds[1] / seconds[0]).items():
        check(f"time of {command} for four times the trips, as a multiple", growth, 5)


def _day_of(hours: int) -> str:
    return f"{hours * len(pd.read_csv(CITY / 'trips_newyear.csv')):,} trips in {hours} hours"


def _repeated_hour(count: int) -> Path:
    """Return a file of the New Year's hour of trips, `count` times over."""
    hour, file = pd.read_csv(CITY / "trips_newyear.csv"), OUT / f"day-{count}.csv"
    hours = pd.concat([hour.assign(time=hour["time"] + 3600 * number) for number in range(count)])
    hours.assign(id=range(len(hours))).to_csv(file, index=False)
    return file


def _run_and_sample_memory(row: str, folder: Path, *arguments: object) -> Measurement:
    """Run a command and check its largest process, workers included. Return what it took."""
    peaks: dict[psutil.Process, float] = {}
    busy: dict[psutil.Process, float] = {}
    others, over = set(psutil.Process().children(recursive=True)), threading.Event()

    def sample() -> None:
        while not over.wait(0.2):
            for process in set(psutil.Process().children(recursive=True)) - others:
                with suppress(psutil.Error):
                    peaks[process] = max(peaks.get(process, 0), _peak_bytes(process) / 1e9)
                    busy[process] = max(busy.get(process, 0), sum(process.cpu_times()[:2]))

    (sampler := threading.Thread(target=sample)).start()
    try:
        done = hyperpool(*arguments, folder=folder)
    finally:
        over.set()
        sampler.join()
    done.print_phases()
    print(f"  {done.seconds:.1f} s ({done.stolen:.0%} stolen), {sum(busy.values()):.0f} CPU seconds")
    print(
        "  GB of each process, the command's first: "
        + ", ".join(f"{peaks[p]:.2f}" for p in sorted(peaks, key=_start_time))
    )
    record(row, **done.costs)
    if workers := sorted(peaks, key=_start_time)[1:]:
        record(row, worker_gigabytes=max(peaks[worker] for worker in workers))
    check(f"{row}: gigabytes of the largest process", max([done.gigabytes, *peaks.values()]), 3)
    return done


def _peak_bytes(process: psutil.Process) -> int:
    """Return the process's peak memory. Linux remembers it, so there none is missed between two samples."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return int(process.memory_info().rss)


def _start_time(process: psutil.Process) -> float:
    return float(process.create_time())
