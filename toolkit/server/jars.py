"""Fetch the jars that a lock file names, verify them, and cache them once per user."""

import hashlib
import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from hyperpool.errors import ServerError
from hyperpool.server import disk

DOWNLOAD_THREADS = 4
DOWNLOAD_ATTEMPTS = 3
SILENCE_SECONDS = 30

# With no handler, jgo's warnings would go to the terminal. What they warn of is checked here anyway.
logging.getLogger("jgo").addHandler(logging.NullHandler())


class Jar(NamedTuple):
    """One line of a lock file."""

    coordinates: str  # group:artifact:version, or group:artifact:version:classifier
    sha256: str

    @property
    def file_name(self) -> str:
        return self.coordinates.replace(":", "_") + ".jar"

    def matches(self, path: Path) -> bool:
        return path.is_file() and sha256(path) == self.sha256


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_lock(lock_file: Path) -> list[Jar]:
    lines = lock_file.read_text(encoding="utf-8").splitlines()
    return [Jar(*line.split()) for line in lines if line and not line.startswith("#")]


def fetch(lock_file: Path, title: str, say: disk.Say) -> Path:
    """Return a folder that holds exactly the locked jars. Any that is missing or damaged is downloaded."""
    jars = read_lock(lock_file)
    # Releases with different locks get different folders, so neither changes the jars of the other's server.
    edition = hashlib.sha256("".join(jar.sha256 for jar in jars).encode()).hexdigest()[:8]
    folder = disk.cache() / f"{lock_file.stem}-{edition}"
    with disk.exclusive(folder, "HYPERPOOL_CACHE", say):
        for stranger in set(folder.glob("*.jar")) - {folder / jar.file_name for jar in jars}:
            stranger.unlink()
        missing = [jar for jar in jars if not jar.matches(folder / jar.file_name)]
        if missing:
            say(f"Downloading {title} ({len(missing)} of {len(jars)} jars) to {folder}.")
            _download_all(missing, folder)
    return folder


def _download_all(jars: list[Jar], folder: Path) -> None:
    scratch = folder / "partial"
    try:
        with ThreadPoolExecutor(DOWNLOAD_THREADS) as pool:
            list(pool.map(lambda jar: _download(jar, scratch).replace(folder / jar.file_name), jars))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _download(jar: Jar, scratch: Path) -> Path:
    """Download one jar to somewhere under `scratch`, and verify it."""
    import requests  # these two are slow to import, and needed only once
    from jgo.maven import MavenContext

    mirror = os.environ.get("HYPERPOOL_MAVEN_MIRROR")
    repositories = {"mirror": mirror.rstrip("/")} if mirror else None
    maven = MavenContext(repo_cache=scratch, remote_repos=repositories, timeout=SILENCE_SECONDS)
    group, name, version, *classifier = jar.coordinates.split(":")
    artifact = maven.project(group, name).at_version(version).artifact(*classifier)
    for _ in range(DOWNLOAD_ATTEMPTS):
        if artifact.cached_path:
            artifact.cached_path.unlink(missing_ok=True)  # jgo would take a cut download for a whole one
        try:
            path = artifact.resolve()
        except requests.RequestException as error:
            problem = f"the transfer failed ({error})"
        except RuntimeError:
            problem = "the repository did not supply it"
        else:
            if jar.matches(path):
                return path
            problem = "what arrived does not have the expected SHA-256"
    raise ServerError(
        f"Cannot download {jar.coordinates}: {problem}. Check your connection and proxy, then run the command again; "
        "finished downloads are kept. To use a mirror of Maven Central, set HYPERPOOL_MAVEN_MIRROR to its address."
    )
