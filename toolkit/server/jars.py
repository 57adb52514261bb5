"""Fetch the jars that a lock file names, verify them, and cache them once per user."""

import hashlib
import os
import threading
from collections import defaultdict
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hyperpool.errors import ServerError
from hyperpool.server import POLL_SECONDS, CheckCancelled, Say, disk, never_cancelled

if TYPE_CHECKING:
    import requests

DOWNLOAD_THREADS = 4
DOWNLOAD_ATTEMPTS = 4
FIRST_PAUSE = 1  # seconds before the second attempt
LONGEST_PAUSE = 120  # seconds; a repository that asks for more is not waited for
SILENCE_SECONDS = 30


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


def fetch(lock_file: Path, title: str, say: Say, check_cancelled: CheckCancelled = never_cancelled) -> Path:
    """Return a folder that holds exactly the locked jars. Any that is missing or damaged is downloaded."""
    jars = read_lock(lock_file)
    # Releases with different locks get different folders, so neither changes the jars of the other's server.
    digest = hashlib.sha256("".join(jar.sha256 for jar in jars).encode()).hexdigest()[:8]
    folder = disk.cache() / f"{lock_file.stem}-{digest}"
    with disk.exclusive(folder, "HYPERPOOL_CACHE", say, check_cancelled):
        for unlisted in set(folder.glob("*.jar")) - {folder / jar.file_name for jar in jars}:
            unlisted.unlink()
        missing = [jar for jar in jars if not jar.matches(folder / jar.file_name)]
        if missing:
            say(f"Downloading {title} ({len(missing)} of {len(jars)} jars) to {folder}.")
            _download_all(missing, folder, say, check_cancelled)
    return folder


def _download_all(jars: list[Jar], folder: Path, say: Say, check_cancelled: CheckCancelled) -> None:
    """Download the jars on several threads. Only this thread writes, so it need not wait for a stalled transfer."""
    import requests  # slow to import, and needed only once

    given_up = threading.Event()
    sessions = defaultdict[int, requests.Session](requests.Session)  # by thread; a new connection costs more than a jar

    def download(jar: Jar, url: str) -> bytearray:
        return _download(sessions[threading.get_ident()], jar, url, say, given_up)

    pool = ThreadPoolExecutor(DOWNLOAD_THREADS)
    try:
        pending = {pool.submit(download, jar, _url(jar, folder)): jar for jar in jars}
        while pending:
            check_cancelled()
            finished, _ = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
            for done in sorted(finished, key=lambda done: done.exception() is not None):  # failures last
                _save(done.result(), folder / pending.pop(done).file_name)
    finally:
        given_up.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _save(content: bytearray, path: Path) -> None:
    draft = path.with_name("download.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _download(session: "requests.Session", jar: Jar, url: str, say: Say, given_up: threading.Event) -> bytearray:
    """Return a jar's verified content, after several attempts if need be."""
    import requests

    for attempt in range(1, DOWNLOAD_ATTEMPTS + 1):
        pause = FIRST_PAUSE * 3.0 ** (attempt - 1)
        try:
            with session.get(url, stream=True, timeout=SILENCE_SECONDS) as response:
                if response.ok:
                    content = bytearray()
                    for chunk in takewhile(lambda _: not given_up.is_set(), response.iter_content(1 << 16)):
                        content += chunk
                    if hashlib.sha256(content).hexdigest() == jar.sha256:
                        return content
                    problem = "what arrived does not have the expected SHA-256"
                else:
                    problem = f"the repository did not supply it (HTTP {response.status_code} {response.reason})"
                    pause = max(pause, _retry_after(response.headers.get("Retry-After", "0")))
        except requests.RequestException as error:
            problem = f"the transfer failed ({error})"
        if pause > LONGEST_PAUSE:
            problem += f", and asks for a pause of {pause / 60:.0f} minutes"
        if attempt == DOWNLOAD_ATTEMPTS or pause > LONGEST_PAUSE or given_up.is_set():
            break
        say(f"{jar.coordinates}: {problem}. Trying again in {pause:.0f} s.")
        if given_up.wait(pause):
            break
    raise ServerError(
        f"Cannot download {jar.coordinates}: {problem}. Check your connection and proxy, then run the command again; "
        "finished downloads are kept. To use a mirror of Maven Central, set HYPERPOOL_MAVEN_MIRROR to its address."
    )


def _url(jar: Jar, folder: Path) -> str:
    """Return a jar's URL. jgo knows Maven's layout, but its own downloads would hide the HTTP status."""
    from jgo.maven import MavenContext

    maven = MavenContext(repo_cache=folder)
    group, name, version, *classifier = jar.coordinates.split(":")
    artifact = maven.project(group, name).at_version(version).artifact(*classifier)
    repository = os.environ.get("HYPERPOOL_MAVEN_MIRROR") or next(iter(maven.remote_repos.values()))
    return f"{repository.rstrip('/')}/{Path(artifact.component.path_prefix).as_posix()}/{artifact.filename}"


def _retry_after(header: str) -> float:
    """Return the seconds that a `Retry-After` header asks for. It holds either seconds or a date."""
    from urllib3 import Retry
    from urllib3.exceptions import InvalidHeader

    try:
        return Retry().parse_retry_after(header)
    except InvalidHeader:
        return 0
