"""Earlier releases, installed beside this checkout so that both can be timed in one run."""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from io import BytesIO
from pathlib import Path

from benchmarks.measure import DATA, OUT, Measurement, hyperpool, settings
from benchmarks.results import ROOT

COMMITS = {"1.0.0": "e77f031", "1.1.0": "0fb0f24", "1.2.0": "be4dcd1", "1.3.0": "711ff74", "1.3.1": "fcea021"}
# A target that promises a gain names its release. Only "no worse than before" may follow the latest.
LATEST = os.environ.get("HYPERPOOL_AGAINST") or list(COMMITS)[-1]
THIS = "this checkout"


@cache
def environment(release: str) -> dict[str, str]:
    """Return the variables under which a command runs as that release, or that commit. It is installed if need be."""
    if release == THIS:
        return {}
    commit = subprocess.check_output(["git", "rev-parse", COMMITS.get(release, release)], cwd=ROOT, text=True).strip()
    folder = OUT / "releases" / commit
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            source = Path(scratch, "source")
            installed = Path(scratch, "installed")
            with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", commit], cwd=ROOT))) as files:
                files.extractall(source, filter="data")
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
            subprocess.run([*pip, "--target", str(installed), str(source)], check=True)
            installed.rename(folder)
    variables = {"PYTHONPATH": str(folder)}
    where = [sys.executable, "-c", "import hyperpool; print(hyperpool.__file__)"]
    if not Path(subprocess.check_output(where, env=os.environ | variables, text=True).strip()).is_relative_to(folder):
        raise RuntimeError(
            f"Python does not import {release} from {folder}, so this checkout would be compared with itself."
        )
    return variables


@cache
def compiled(release: str) -> dict[str, str]:
    """Return the release's `environment`, once the kernels of a pooling are compiled."""
    for mode in ("auto", "guided"):
        _pool("manhattan", "trips_120.csv", (f"search.mode={mode}",), environment(release))
    return environment(release)


@cache
def compiled_for_vans(release: str) -> dict[str, str]:
    """Return the release's `environment`, once the kernels of a service are compiled, booked ahead and on demand."""
    words = "service", DATA / "manhattan", DATA / "manhattan" / "trips_120.csv", "--vehicles", 2, "--engine", "memory"
    for notice in ("none", 600):
        shutil.rmtree(out := OUT / "released", ignore_errors=True)
        hyperpool(*words, "--out", out, *settings(f"service.notice={notice}"), variables=environment(release))
    return environment(release)


def pool_with(release: str, city: str, trips: str, *keys: str) -> Measurement:
    """Pool in memory with that release. The next call replaces the result's folder."""
    return _pool(city, trips, keys, compiled(release))


def _pool(city: str, trips: str, keys: tuple[str, ...], variables: dict[str, str]) -> Measurement:
    # A release need not recognise the folder of a later one, so none is left for it to replace.
    shutil.rmtree(out := OUT / "released", ignore_errors=True)
    words = "pool", DATA / city, DATA / city / trips, "--engine", "memory", "--out", out, *settings(*keys)
    return hyperpool(*words, folder=out, variables=variables)
