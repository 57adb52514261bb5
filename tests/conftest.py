"""Fixtures for every test: a real Neo4j, the shared data, and a wall around the user's own home and server."""

import gc
import os
import signal
from collections.abc import Iterator
from pathlib import Path
from subprocess import CompletedProcess

import pytest
from neo4j import GraphDatabase

from hyperpool.cli.main import main
from hyperpool.context import RunContext
from hyperpool.kernels.ahead import compiling
from hyperpool.server import neo4j
from tests.appraisal.project import project_folder as project_folder
from tests.browser import browser as browser
from tests.browser import visit as visit
from tests.server import quick_java

# A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The long files come first, so that the short ones are left to even out the workers at the end. The first of them uses
# the `server` fixture, which on a new machine prepares the quick start of every later Neo4j.
LONGEST_FIRST = (
    "project/test_manual",
    "appraisal/",
    "app/",
    "kernels/",
    "kinds/",
    "store/test_interruptions",
    "api/test_notebook",
    "checking/",
    "server/",
    "search/test_manhattan",
    "planning/",
    "studies/",
    "report/",
    "service/",
    "calibration/",
    "search/",
    "store/",
    "project/",
    "loaders/",
)
# An idle Dask process otherwise wakes hundreds of times a second, to collect figures for a dashboard.
QUIET_DASK = {
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL": "2s",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
}
os.environ.update(QUIET_DASK)  # Dask reads these when it is imported


def pytest_collection_modifyitems(items):
    def rank(item):
        path = item.nodeid.removeprefix("tests/")
        return next((rank for rank, start in enumerate(LONGEST_FIRST) if path.startswith(start)), len(LONGEST_FIRST))

    items.sort(key=rank)


def pytest_collection_finish():
    """Spare the garbage collector from going through every imported module again and again."""
    gc.freeze()
    gc.set_threshold(100_000)  # as the command does


@pytest.fixture(scope="session", autouse=True)
def temporary_home(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Path]:
    """Point the tests, and the commands that they run, away from the user's home and server.

    The cache of jars stays the user's, so that Neo4j is downloaded once.
    """
    home = tmp_path_factory.mktemp("home") / "São José"  # every test also tries a space and accents
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYPERPOOL_HOME", str(home))
        patch.setenv("XDG_DATA_HOME", str(home.parent))  # the default home, should a test unset the variable
        patch.setenv("JAVA_TOOL_OPTIONS", " ".join(quick_java.OPTIONS))
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        yield home
        patch.setenv("HYPERPOOL_HOME", str(home))
        quick_java.discard_neo4j()  # also when a test started it without the `server` fixture


@pytest.fixture(scope="session", autouse=True)
def kernels() -> None:
    """Compile them all, so that no test is told of a first run. Workers share the work."""
    with compiling([""], RunContext()):
        pass


@pytest.fixture(scope="session")
def server(temporary_home: Path, tmp_path_factory: pytest.TempPathFactory) -> neo4j.Connection:
    """One real managed Neo4j for the whole session. Tests share it, so each uses names of its own."""
    return quick_java.start_neo4j(tmp_path_factory.mktemp("classes"))


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder `shared` beside the repository, which holds the real cities."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip(f"needs the real cities, which are not part of the repository: {folder} does not exist")
    return folder


@pytest.fixture(scope="session")
def ask(server: neo4j.Connection):
    """Run any Cypher on the server, past all of Hyperpool's code, and return the rows as dictionaries."""
    with GraphDatabase.driver(server.uri, auth=(server.username, server.password)) as driver:
        yield lambda text, **values: [row.data() for row in driver.execute_query(text, values).records]


@pytest.fixture
def command(monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]):
    """Run the `hyperpool` command in this process. An error that would print a traceback fails the test."""

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["hyperpool", *map(str, arguments)])
        monkeypatch.setenv("COLUMNS", "160")
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        return CompletedProcess(arguments, ending.value.code or 0, *capsys.readouterr())

    return run
