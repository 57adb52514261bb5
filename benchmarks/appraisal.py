"""Appraisals: a town's day, a service's bookings, and one that is killed halfway."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from benchmarks.bookings import KELHEIM, KELHEIM_FLAGS
from benchmarks.calibration import MELUN
from benchmarks.generated import demo_town
from benchmarks.measure import OUT, Measurement, audit, hyperpool, settings
from benchmarks.releases import compiled_for_vans
from benchmarks.results import check, check_least, record

MELUN_WORDS = ("appraise", *MELUN, "--scale", 10, *settings("service.notice=600", "currency=€"))
KELHEIM_WORDS = ("appraise", KELHEIM / "network.xml.gz", KELHEIM / "plans.xml.gz", *KELHEIM_FLAGS)
_ZONES = {"north": (2.62, 48.537, 2.70, 48.57), "east": (2.655, 48.51, 2.71, 48.56), "west": (2.6, 48.5, 2.66, 48.555)}
TABLES = ("appraisal.csv", "fleets.csv", "runs.csv", "punctuality.csv")


def _appraised(name: str, *words: object) -> Measurement:
    """Run and audit an appraisal in a new folder, and return what it took."""
    shutil.rmtree(folder := OUT / f"appraisal-{name}", ignore_errors=True)
    done = hyperpool(*words, "--out", folder, folder=folder)
    print(f"\nappraise {name}: {done.seconds:.1f} s, {done.gigabytes:.2f} GB, {len(_runs(folder))} runs")
    print(*done.run["appraisal"]["findings"], pd.read_csv(folder / "appraisal.csv").iloc[:3, :12].round(2), sep="\n")
    audit(folder)
    record(name.capitalize(), services=len(list(folder.rglob("*_r?"))), **done.costs)
    return done


def _runs(folder: Path) -> dict[Path, bytes]:
    """Return the `run.json` of each finished run, by its path."""
    return {path: path.read_bytes() for path in folder.glob("*_r?/run.json")}


def appraise_melun() -> None:
    """Appraise the whole town as one design, and time 1.3.0 on the same command."""
    done = _appraised("melun", *MELUN_WORDS)
    shutil.rmtree(old := OUT / "appraisal-released", ignore_errors=True)
    released = hyperpool(*MELUN_WORDS, "--out", old, variables=compiled_for_vans("1.3.0"))
    record("Melun by 1.3.0", services=len(_runs(old)), **released.costs)
    check("time over that of 1.3.0", done.seconds / released.seconds, 2)
    check("seconds", done.seconds, 360)
    check("gigabytes", done.gigabytes, 2)


def appraise_kelheim() -> None:
    """Time the appraisal of real bookings. Then kill one halfway, and check that it resumes to the same tables."""
    check("seconds", (whole := _appraised("kelheim", *KELHEIM_WORDS)).seconds, 120)
    shutil.rmtree(folder := OUT / "appraisal-killed", ignore_errors=True)
    words = [*map(str, KELHEIM_WORDS), "--out", str(folder)]
    with subprocess.Popen([sys.executable, "-m", "hyperpool", *words], stderr=subprocess.DEVNULL) as first:
        while 2 * len(list(folder.glob("*_r?/run.json"))) < len(_runs(whole.folder)) and first.poll() is None:
            time.sleep(0.2)
        first.kill()
    kept = _runs(folder)
    hyperpool(*words)
    check_least("runs that were left after the kill", len(_runs(folder)) - len(kept), 1)
    check("finished runs that were done again", sum(path.read_bytes() != old for path, old in kept.items()), 0)
    check(
        "tables that differ",
        sum((folder / name).read_bytes() != (whole.folder / name).read_bytes() for name in TABLES),
        0,
    )


def generated_appraisal() -> None:
    """Appraise the demo's town."""
    town = demo_town(OUT / "town")
    _appraised("town", "appraise", town, town / "trips.csv", "--scale", 20, *settings("service.notice=600"))


def designs_melun() -> None:
    """Appraise three zones of Melun on demand, each with about 200 requests a day. Then change one, and do it again."""
    _three_zones("on demand", "service.notice = 600")


def designs_melun_booked() -> None:
    """Do the same with every ride booked ahead, whose search is far longer."""
    _three_zones("booked ahead", "")


def _three_zones(row: str, parameters: str) -> None:
    (folder := OUT / "three-zones").mkdir(parents=True, exist_ok=True)
    lines = ["format = 1", 'title = "Vans for Melun"', "uptake = 0.0065"]
    lines += [f"{key} = {json.dumps(str(path))}" for key, path in zip(("city", "trips"), MELUN, strict=True)]
    lines += [f"gtfs = [{json.dumps(str(MELUN[0] / 'gtfs.zip'))}]", "date = 2026-03-10", "[reading]", "scale = 10"]
    lines += ["[parameters]", 'currency = "EUR"', parameters]
    for name, (west, south, east, north) in _ZONES.items():
        ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
        (folder / f"{name}.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
        lines += [f"[designs.{name}]", f'area = "{name}.geojson"']
    (project := folder / "project.toml").write_text("\n".join([*lines, ""]))
    shutil.rmtree(out := folder / "brief", ignore_errors=True)
    whole = hyperpool("appraise", project, "--out", out, folder=out)
    asking = pd.read_csv(out / "designs.csv")["asking"]
    record(f"three zones, {row}", requests=asking.mean(), services=len(list(out.glob("*/*_r?"))), **whole.costs)
    project.write_text("\n".join([*lines, "parameters.service.base_fare = 3", ""]))
    again = hyperpool("appraise", project, "--out", out, folder=out)
    record(f"the same with one changed, {row}", **again.costs)
    audit(out)
    check_least("requests a day, in the mean", asking.mean(), 180)
    check("seconds", whole.seconds, 480)
    check("gigabytes", whole.gigabytes, 2)
    check("time after one design is changed, over that of all", again.seconds / whole.seconds, 0.45)
