"""Find the Neo4j to use: the user's own, or the managed one, which Hyperpool downloads and runs.

The managed server keeps its settings, its generated password and its data in `HYPERPOOL_HOME/neo4j`.
"""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from hyperpool.errors import ServerError
from hyperpool.server import CheckCancelled, Say, disk, failures, jars, java, never_cancelled, runtimes
from hyperpool.server.daemon import Daemon, Launch
from hyperpool.server.java import Runtime
from hyperpool.server.ports import LOOPBACK

LOCK_FILE = Path(__file__).with_name("neo4j.lock")
USERNAME = "neo4j"
REQUIREMENTS = runtimes.Requirements("Neo4j", (17, 21), ("java.se", "jdk.management", "jdk.unsupported", "jdk.zipfs"))

JAVA_OPTIONS = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")]
JAVA_OPTIONS.append("-Dfile.encoding=UTF-8")  # as on Java 21; Java 17 would follow the locale
JAVA_OPTIONS.append("-XX:+UseParallelGC")  # bulk work gains more from throughput than from short pauses
# Neo4j refuses a query that takes 70% of the heap. The old generation must hold that much, or Java thrashes first.
JAVA_OPTIONS += ["-XX:NewRatio=4", "-XX:GCTimeLimit=80", "-XX:GCHeapFreeLimit=10"]
JAVA_OPTIONS.append("-XX:MetaspaceSize=256m")  # or loading the classes sets off several full collections

SETTINGS = """\
# Hyperpool writes this file anew at every start.
server.default_listen_address={host}
server.bolt.listen_address={host}:{bolt}
server.bolt.advertised_address={host}:{bolt}
server.http.listen_address={host}:{http}
server.http.advertised_address={host}:{http}
server.http.enabled=true
server.https.enabled=false
dbms.security.auth_enabled=true

# Nothing phones home.
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.bolt.telemetry.enabled=false

# The defaults suit a dedicated machine: half of its memory, and gigabytes of transaction logs.
server.memory.pagecache.size=512m
db.tx_log.preallocate=false
db.tx_log.rotation.size=32m
db.tx_log.rotation.retention_policy=keep_none

# Stop in two seconds, not ten.
internal.server.bolt.thread_pool_shutdown_wait_time=1s
"""


@dataclass(frozen=True)
class Connection:
    """How to reach a Neo4j. A `database` of None means the server's default one."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None
    managed: bool


@dataclass(frozen=True)
class Status:
    """The state of the managed server. The process id, the addresses and the Java are None unless it runs here."""

    running: bool
    pid: int | None
    bolt_uri: str | None
    browser_url: str | None
    home: Path
    password_file: Path
    log_file: Path
    java: Runtime | None = None


def connection(say: Say, check_cancelled: CheckCancelled = never_cancelled) -> Connection:
    """Return how to reach the server that `NEO4J_URI` names, or else the managed one, which is started if need be."""
    if uri := os.environ.get("NEO4J_URI"):
        return Connection(
            uri=uri,
            username=os.environ.get("NEO4J_USERNAME") or USERNAME,
            password=os.environ.get("NEO4J_PASSWORD", ""),
            database=os.environ.get("NEO4J_DATABASE") or None,
            managed=False,
        )
    daemon = _daemon(check_cancelled)
    launch = _ensure_running(daemon, say)
    return Connection(_bolt_uri(launch), USERNAME, _read_password(daemon.folder), "neo4j", managed=True)


def may_hold_data() -> bool:
    """Say, without starting anything, whether there is a server that could have been given a city."""
    return bool(os.environ.get("NEO4J_URI")) or _daemon().folder.is_dir()


def start(say: Say) -> Status:
    """Start the managed server unless it is running. It keeps running after this process ends."""
    daemon = _daemon()
    return _describe(daemon, _ensure_running(daemon, say))


def stop() -> bool:
    """Stop the managed server, and return whether it was running."""
    daemon = _daemon()
    if not daemon.folder.is_dir():
        return daemon.stop()
    with daemon.exclusive(say=lambda message: None):
        if not (stopped := daemon.stop()):
            _refuse_if_elsewhere(daemon, "Stop it there.")
        return stopped


def status() -> Status:
    """Describe the managed server. Starts nothing and writes nothing."""
    daemon = _daemon()
    return _describe(daemon, daemon.running())


def next_java(say: Say) -> Runtime:
    """Return the Java that the managed server would start on now."""
    return runtimes.choose(REQUIREMENTS, say)


def _daemon(check_cancelled: CheckCancelled = never_cancelled) -> Daemon:
    folder = disk.home() / "neo4j"
    return Daemon("Neo4j", folder, ("bolt", "http"), ready_text="INFO  Started.", check_cancelled=check_cancelled)


def _ensure_running(daemon: Daemon, say: Say) -> Launch:
    if launch := daemon.running():
        return launch
    with daemon.exclusive(say):
        launch = daemon.resume() or _start(daemon, say)
    say(f"Neo4j is running at {_bolt_uri(launch)}, and stays up for later commands. Stop it with `hyperpool db stop`.")
    return launch


def _start(daemon: Daemon, say: Say) -> Launch:
    _refuse_if_elsewhere(daemon, "Set NEO4J_URI to reach it, or HYPERPOOL_HOME to a folder of this one's own.")
    runtime = runtimes.choose(REQUIREMENTS, say, daemon.check_cancelled)
    daemon.stop()  # a server whose record was lost would still hold the database's files
    libraries = jars.fetch(LOCK_FILE, daemon.title, say, daemon.check_cancelled)
    say(f"Starting Neo4j in {daemon.folder}, on {runtime}.")
    _ensure_password(runtime, daemon.folder, libraries, daemon.check_cancelled)
    return daemon.start(runtime, partial(_configure, daemon.folder, libraries))


def _refuse_if_elsewhere(daemon: Daemon, advice: str) -> None:
    if daemon.runs_elsewhere():
        raise ServerError(f"Another container or computer is running Neo4j on {daemon.folder}. {advice}")


def _bolt_uri(launch: Launch) -> str:
    return f"bolt://{LOOPBACK}:{launch.ports['bolt']}"


def _describe(daemon: Daemon, launch: Launch | None) -> Status:
    pid = launch.pid if launch and not daemon.runs_elsewhere() else None
    return Status(
        running=launch is not None,
        pid=pid,
        bolt_uri=_bolt_uri(launch) if launch else None,
        browser_url=f"http://{LOOPBACK}:{launch.ports['http']}/browser/" if launch else None,
        home=disk.home(),
        password_file=_password_file(daemon.folder),
        log_file=daemon.log_file,
        java=daemon.runtime(pid) if pid else None,
    )


def _password_file(folder: Path) -> Path:
    return folder / "password"


def _read_password(folder: Path) -> str:
    try:
        password = _password_file(folder).read_text(encoding="utf-8").strip()
    except (OSError, UnicodeError):
        password = ""
    if not password:
        raise ServerError(
            f"Cannot read Neo4j's password from {_password_file(folder)}. Restore that file, or start afresh: "
            f"run `hyperpool db stop` and delete {folder}, which holds the stored cities and runs."
        )
    return password


def _ensure_password(runtime: Runtime, folder: Path, libraries: Path, check_cancelled: CheckCancelled) -> None:
    """Give a new database a generated password. An existing one keeps its own, which must still be on file."""
    if (folder / "data" / "databases" / "system").exists():
        _read_password(folder)
        return
    disk.write_private(_password_file(folder), secrets.token_hex(16) + "\n")
    disk.write_private(folder / "neo4j.conf", "")
    log_file = folder / "setup.log"
    # The tool replaces "@file" by the file's text, which keeps the password out of the process list.
    command = ["org.neo4j.cli.AdminTool", "dbms", "set-initial-password", f"@{_password_file(folder).name}"]
    variables = {"NEO4J_HOME": str(folder), "NEO4J_CONF": str(folder)}
    options = [*JAVA_OPTIONS, "-XX:TieredStopAtLevel=1"]  # it ends before optimising its code pays
    tool = java.spawn(runtime.program, [*options, *java.class_path(libraries), *command], folder, log_file, variables)
    if java.wait(tool, check_cancelled):
        raise failures.explain("Neo4j could not set its password", log_file)


def _configure(folder: Path, libraries: Path, ports: Mapping[str, int]) -> list[str]:
    """Write the settings for these ports, and return the Java arguments that start the server."""
    disk.write_private(folder / "neo4j.conf", SETTINGS.format(host=LOOPBACK, **ports))
    command = ["org.neo4j.server.CommunityEntryPoint", f"--home-dir={folder}", f"--config-dir={folder}"]
    return [*JAVA_OPTIONS, *java.class_path(libraries), *command, "--console-mode"]
