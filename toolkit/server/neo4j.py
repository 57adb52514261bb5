"""The Neo4j to use: the user's own, or one that Hyperpool fetches and runs under `HYPERPOOL_HOME`."""

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from hyperpool.errors import ServerError
from hyperpool.server import disk, jars, neo4j_setup, runtimes
from hyperpool.server.daemon import Daemon, Launch
from hyperpool.server.java import Runtime
from hyperpool.server.ports import LOOPBACK

LOCK_FILE = Path(__file__).with_name("neo4j.lock")
USERNAME = "neo4j"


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


def connection(say: disk.Say) -> Connection:
    """The server that `NEO4J_URI` names, or else the managed one, which is fetched and started if need be."""
    if uri := os.environ.get("NEO4J_URI"):
        return Connection(
            uri=uri,
            username=os.environ.get("NEO4J_USERNAME") or USERNAME,
            password=os.environ.get("NEO4J_PASSWORD", ""),
            database=os.environ.get("NEO4J_DATABASE") or None,
            managed=False,
        )
    daemon = _daemon()
    launch = _ensure_running(daemon, say)
    return Connection(_bolt_uri(launch), USERNAME, neo4j_setup.read_password(daemon.folder), "neo4j", managed=True)


def may_hold_data() -> bool:
    """Say, without starting anything, whether there is a server that could have been given a city."""
    return bool(os.environ.get("NEO4J_URI")) or _daemon().folder.is_dir()


def start(say: disk.Say) -> Status:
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


def next_java(say: disk.Say) -> Runtime:
    """The Java that the managed server would start on now."""
    return runtimes.choose(neo4j_setup.NEEDS, say)


def _daemon() -> Daemon:
    return Daemon("Neo4j", disk.home() / "neo4j", port_names=("bolt", "http"), ready_text="INFO  Started.")


def _ensure_running(daemon: Daemon, say: disk.Say) -> Launch:
    if launch := daemon.running():
        return launch
    with daemon.exclusive(say):
        launch = daemon.resume() or _start(daemon, say)
    say(f"Neo4j is running at {_bolt_uri(launch)}, and stays up for later commands. Stop it with `hyperpool db stop`.")
    return launch


def _start(daemon: Daemon, say: disk.Say) -> Launch:
    _refuse_if_elsewhere(daemon, "Set NEO4J_URI to reach it, or HYPERPOOL_HOME to a folder of this one's own.")
    runtime = next_java(say)
    daemon.stop()  # a server whose record was lost would still hold the database's files
    libraries = jars.fetch(LOCK_FILE, daemon.title, say)
    say(f"Starting Neo4j in {daemon.folder}, on {runtime}.")
    neo4j_setup.ensure_password(runtime, daemon.folder, libraries)
    return daemon.start(runtime, partial(neo4j_setup.configure, daemon.folder, libraries))


def _refuse_if_elsewhere(daemon: Daemon, advice: str) -> None:
    if daemon.elsewhere():
        raise ServerError(f"Another container or computer is running Neo4j on {daemon.folder}. {advice}")


def _bolt_uri(launch: Launch) -> str:
    return f"bolt://{LOOPBACK}:{launch.ports['bolt']}"


def _describe(daemon: Daemon, launch: Launch | None) -> Status:
    pid = launch.pid if launch and not daemon.elsewhere() else None
    return Status(
        running=launch is not None,
        pid=pid,
        bolt_uri=_bolt_uri(launch) if launch else None,
        browser_url=f"http://{LOOPBACK}:{launch.ports['http']}/browser/" if launch else None,
        home=disk.home(),
        password_file=neo4j_setup.password_file(daemon.folder),
        log_file=daemon.log_file,
        java=daemon.runtime(pid) if pid else None,
    )
