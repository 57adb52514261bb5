"""A real headless Chromium."""

import json
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.proxy import ProxyType


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (program and (driver := shutil.which("chromedriver"))):
        pytest.skip("needs chromium and chromedriver on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1300,1500"):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.proxy = webdriver.Proxy({"proxyType": ProxyType.DIRECT})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture
def visit(browser):
    """Open a file. When the test ends, the page must have logged nothing and asked for nothing else."""
    visited = []

    def open_page(path, address=""):
        browser.get_log("performance")
        visited.append(path.as_uri())
        browser.get("about:blank")
        browser.get(visited[-1] + address)
        return browser

    yield open_page
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url.partition("#")[0] for url in asked if not url.startswith(("data:", "about:"))} == set(visited[-1:])
