"""The real command on a folder, and a real browser's tab on it."""

import http.client
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from hyperpool import Project
from tests.browser import requested_urls, run_script, text

PROJECT = """\
format = 1
city = "roads"
trips = "trips.csv"
uptake = 0.2
draws = 2

[parameters]  # a comment that must survive
search.effort = "quick"
network.max_walk = 0

[designs.All]
"""


def write_town(folder, side=8, trips=60):
    """Write a grid of named streets 400 m apart, from 5° E and 52° N, with a morning's trips and a project."""
    (folder / "roads").mkdir(parents=True)
    cells = [(row, column) for row in range(side) for column in range(side)]
    nodes = [f"{r * side + c},{5 + c * 400 / 68_460:.6f},{52 + r * 400 / 111_195:.6f}" for r, c in cells]
    pairs = [(r * side + c, r * side + c + 1, f"Street {r}") for r, c in cells if c + 1 < side]
    pairs += [(r * side + c, r * side + c + side, f"Avenue {c}") for r, c in cells if r + 1 < side]
    edges = [f"{a},{b},400,{name}" for u, v, name in pairs for a, b in ((u, v), (v, u))]
    half = side * side // 2
    rows = [f"{n},{n * 7 % (half - side)},{half + n * 5 % half},{8 * 3600 + n * 1800 // trips}" for n in range(trips)]
    (folder / "roads/nodes.csv").write_text("\n".join(["id,lon,lat", *nodes, ""]))
    (folder / "roads/edges.csv").write_text("\n".join(["u,v,length,name", *edges, ""]))
    (folder / "trips.csv").write_text("\n".join(["id,origin,destination,time", *rows, ""]))
    (folder / "project.toml").write_text(PROJECT)
    return folder


def until(condition, seconds=30, what="it"):
    """Return the first true value of a condition, which may meet a page that is being rebuilt."""
    deadline, last = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        try:
            if found := condition():
                return found
        except WebDriverException as error:
            last = error.msg
        time.sleep(0.05)
    raise AssertionError(f"waited {seconds} s for {what() if callable(what) else what} ({last})")


class App:
    """`hyperpool app FOLDER`, as a process. `program` is what Python runs in place of `-m hyperpool`."""

    def __init__(self, folder, *flags, program=("-m", "hyperpool"), **variables):
        self.folder = Path(folder)
        self.log = self.folder.with_name(f"{self.folder.name}-{time.monotonic_ns()}.log")
        outside = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        with self.log.open("w") as errors:
            self.process = subprocess.Popen(
                [sys.executable, *program, "app", str(folder), "--no-browser", *flags],
                env=outside | variables,
                cwd=self.folder.parent,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        found = re.search(r"(http://127.0.0.1:(\d+))/\?token=(\S+)", self.process.stdout.readline())
        assert found, self.log.read_text()
        self.origin, self.port, self.token = found[1], int(found[2]), found[3]
        self.cookie = f"hyperpool-{self.port}={self.token}"

    @property
    def project(self):
        return Project.open(self.folder / "project.toml")

    def request(self, path, method="GET", body=None, **headers):
        """Return the response, with its `body`. It has the cookie unless `Cookie` is given."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, {"Cookie": self.cookie} | named)
        response = connection.getresponse()
        response.body = b"" if response.status == 101 else response.read()
        connection.close()
        return response

    def stop(self):
        """Kill the server, which must have met no error that it did not expect."""
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()


class Tab:
    """The browser at 1280 by 720. Whatever looks for something waits for it."""

    def __init__(self, browser):
        self.browser = browser
        self._origins = set()
        size = {"width": 1280, "height": 720, "deviceScaleFactor": 1, "mobile": False}
        browser.get("about:blank")
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.get_log("browser")
        browser.get_log("performance")

    def open(self, app, path="/"):
        self._origins.add(f"{app.origin}/")
        self.browser.get(f"{app.origin}{path}{'&' if '?' in path else '?'}token={app.token}")
        return self if path.startswith("/files/") else self.connected()

    def connected(self):
        until(lambda: self.script("return window.did_handshake"), what="the socket")
        return self

    def reload(self):
        self.browser.refresh()
        return self.connected()

    def leave(self):
        """Go to a blank page. Do so before a server is killed, or the lost socket is a console error."""
        self.browser.get("about:blank")

    def script(self, body):
        return run_script(self.browser, body)

    def texts(self, selector):
        return [words for words in text(self.browser, selector) if words]

    def find(self, selector, seconds=30):
        return until(lambda: self.browser.find_elements(By.CSS_SELECTOR, selector), seconds, selector)[0]

    def see(self, words, selector="body", seconds=30):
        def is_shown():
            return any(words in shown for shown in self.texts(selector))

        until(is_shown, seconds, lambda: f"{words!r} in {self.texts(selector)}")

    def click(self, label, within="body"):
        """Click the button, link, disclosure or option that has this text."""
        script = """return [...document.querySelectorAll(arguments[1])].find(
            (own) => own.checkVisibility() && !own.disabled && own.innerText.trim() === arguments[0])"""
        selector = f"{within} :is(button, a, summary, [role=option], [role=tab], [role=checkbox], [role=radio])"

        def clicked():
            found = self.browser.execute_script(script, label, selector)
            return found and not found.click()

        until(clicked, what=f"a button {label!r}")

    def field(self, label):
        return self.find(f'input[aria-label="{label}"]')

    def fill(self, label, value):
        self.field(label).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, str(value), Keys.TAB)

    def choose(self, label, option):
        self.find(f'.q-select:has([aria-label="{label}"])').click()
        self.click(option, ".q-menu")

    def upload(self, within, *paths):
        self.find(f"{within} input[type=file]").send_keys("\n".join(map(str, paths)))

    def map(self, body="return true"):
        """Wait for the page's map, and run a script in which `map` is what its module returned."""
        self.find(".app-mounted[data-state=ready]", 60)
        return self.script(f"const map = document.querySelector('.app-mounted[data-state=ready]').handle; {body}")

    def pointer_at(self, lon, lat):
        """Return actions that begin with the pointer over a place on the map."""
        x, y = self.map(f"""const {{x, y}} = map.leaflet.latLngToContainerPoint([{lat}, {lon}]);
            const {{left, top}} = map.leaflet.getContainer().getBoundingClientRect(); return [left + x, top + y]""")
        actions = ActionChains(self.browser, duration=20)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(y))
        actions.w3c_actions.key_action.pause()
        return actions

    def screenshot(self, path):
        self.browser.save_screenshot(str(path))

    def close(self):
        """The pages must have logged nothing, and asked nobody but the app for anything."""
        logged = self.browser.get_log("browser")
        self.leave()
        self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        asked = {url.removeprefix("blob:") for url in requested_urls(self.browser)}
        self.browser.get_log("browser")
        assert logged == []
        assert {url for url in asked if not url.startswith(tuple(self._origins))} == set()
