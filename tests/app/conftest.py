import pytest

from hyperpool.app.jobs import Jobs
from tests.app.harness import App, Tab, write_town


@pytest.fixture(scope="module")
def start_app():
    """Start the real command on a folder. It ends with the file's tests, and so do its jobs."""
    started = []

    def start(folder, *flags, **options):
        started.append(App(folder, *flags, **options))
        return started[-1]

    yield start
    for app in started:
        app.process.kill()
        jobs = Jobs(app.folder.resolve(), app.folder / ".hyperpool" / "jobs")
        for name in jobs.all():
            jobs.kill(name)
    for app in started:
        app.stop()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A folder with a small town and a project that is ready to appraise."""
    return write_town(tmp_path_factory.mktemp("app") / "São José")


@pytest.fixture(scope="module")
def app(start_app, town):
    return start_app(town)


@pytest.fixture
def tab(browser):
    """When the test ends, its pages must have logged nothing, and asked for nothing from outside."""
    opened = Tab(browser)
    yield opened
    opened.close()
