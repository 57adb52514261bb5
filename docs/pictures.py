"""Make the manual's pictures: python docs/pictures.py [--brief BRIEF.html]

It runs the tutorials and the calibration's example in a temporary folder, and needs Chromium and its driver.
`--brief` takes only the picture of Melun's brief, which `python -m benchmarks appraise_melun` writes.
"""

import base64
import io
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from PIL import Image
from selenium import webdriver

import hyperpool
from hyperpool.figures.style import COLOURS, new_figure

DOCS = Path(__file__).resolve().parent
PICTURES = DOCS / "pictures"
# Six travellers' doors, in three pairs of neighbours.
_FROM = np.array([(0, 2.1), (0.4, 3.1), (1.2, 0.3), (1.7, 1.1), (3.0, 2.3), (3.5, 3.2)])
_TO = np.array([(8.3, 3.0), (8.7, 2.1), (9.6, 0.3), (10, 1.2), (6.7, 0.3), (6.2, 1.1)])


def _drive(axes: Axes, kind: str, stops: list[np.ndarray], walks: list[tuple[np.ndarray, np.ndarray]]) -> None:
    axes.plot(*np.array(stops).T, color=COLOURS[kind], linewidth=2, marker="s" if walks else None, markersize=5)
    for walk in walks:
        axes.plot(*np.array(walk).T, ":", color="#1d2430", linewidth=1)


def kinds_of_ride() -> None:
    figure = new_figure(9, 5.6)
    panels = dict(zip(COLOURS, figure.subplots(3, 2).flat, strict=False))
    ons = np.array([(0.9, 2.1), (2.1, 1.3), (3.7, 2.1)])
    offs = np.array([(7.8, 2.0), (9.2, 1.3), (6.0, 1.4)])
    walks = [
        (door, stops[number // 2]) for doors, stops in ((_FROM, ons), (_TO, offs)) for number, door in enumerate(doors)
    ]
    for origin, destination in zip(_FROM, _TO, strict=True):
        _drive(panels["private"], "private", [origin, destination], [])
    for pair in range(3):
        _drive(
            panels["door_to_door"], "door_to_door", [*_FROM[2 * pair : 2 * pair + 2], *_TO[2 * pair : 2 * pair + 2]], []
        )
        _drive(panels["stop_to_stop"], "stop_to_stop", [ons[pair], offs[pair]], walks)
    _drive(panels["hyper"], "hyper", [ons[0], ons[1], ons[2], offs[2], offs[0], offs[1]], walks)
    line = [np.array(stop) for stop in ((1.1, 1.7), (3.4, 1.7), (6.4, 1.7), (9.1, 1.7))]
    doors = [
        (door, line[stop]) for door, stop in zip((*_FROM, *_TO), (0, 0, 0, 0, 1, 1, 3, 3, 3, 3, 2, 2), strict=True)
    ]
    _drive(panels["shuttle"], "shuttle", line, doors)
    titles = ("Private: a vehicle each", "Door-to-door: nobody walks", "Stop-to-stop: a group shares two stops")
    titles += ("Hyper: several groups share a vehicle", "Shuttle: stops are placed for the vehicle")
    for axes, title in zip(panels.values(), titles, strict=True):
        axes.scatter(*_FROM.T, color="#1d2430", s=26, zorder=3, label="origin")
        axes.scatter(*_TO.T, facecolors="white", edgecolors="#1d2430", s=26, zorder=3, label="destination")
        axes.set_title(title, fontsize=11, loc="left")
    for axes in figure.axes:
        axes.set_axis_off()
    panels["shuttle"].plot([], [], ":", color="#1d2430", label="walk")
    panels["shuttle"].plot([], [], "s-", color="#666666", label="vehicle, and its stops")
    figure.axes[-1].legend(*panels["shuttle"].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(PICTURES / "kinds.png", dpi=110)


def transit_map(town: Path) -> None:
    """Draw the lines and the zones in the folder of the demo's town."""
    figure = new_figure(9, 6.6)
    axes = figure.subplots()
    network = hyperpool.read_network(town)
    places = network.nodes.set_index("id")[["lon", "lat"]]
    roads = np.stack([places.loc[network.edges[end]] for end in ("u", "v")], axis=1)
    axes.add_collection(LineCollection(list(roads), colors="#d5d8dc", linewidths=0.6))
    for zone, colour in (("heath", "C2"), ("riverside", "C4")):
        outline = shapely.from_geojson((town / f"{zone}.geojson").read_text(encoding="utf-8")).exterior
        axes.fill(*outline.xy, color=colour, alpha=0.18, linewidth=0, label=f"{zone}.geojson")
    with zipfile.ZipFile(town / "gtfs.zip") as feed:
        shapes, stops = (pd.read_csv(feed.open(f"{name}.txt")) for name in ("shapes", "stops"))
    for line, colour in {"1": "C0", "2": "C1", "3": "C2", "4": "C4", "R": "#1d2430"}.items():
        way = shapes[shapes["shape_id"] == f"{line}-0"]
        axes.plot(way["shape_pt_lon"], way["shape_pt_lat"], "--" if line == "R" else "-", color=colour, label=line)
    axes.scatter(stops["stop_lon"], stops["stop_lat"], s=14, facecolors="white", edgecolors="#1d2430", zorder=3)
    for stop in stops[stops["stop_id"].isin(["westgate", "central", "bridge-foot-bus"])].itertuples():
        axes.annotate(stop.stop_name, (stop.stop_lon, stop.stop_lat), (5, -12), textcoords="offset points")
    axes.set_aspect(1 / np.cos(np.radians(places["lat"].mean())))
    axes.set_axis_off()
    axes.legend(loc="upper left", ncols=3, frameon=False)
    figure.savefig(PICTURES / "transit.png", dpi=90)


@contextmanager
def _browser() -> Iterator[webdriver.Chrome]:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--hide-scrollbars"):
        options.add_argument(flag)
    options.proxy = webdriver.Proxy({"proxyType": "DIRECT"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        yield browser


def _shoot(address: str, name: str, first: str, last: str, width: int = 1100) -> None:
    """Take the page from the top of one element to the bottom of another."""
    with _browser() as browser:
        browser.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": 4000, "deviceScaleFactor": 1, "mobile": False},
        )
        browser.get(address)
        time.sleep(1)  # the map draws itself
        script = "const box = document.querySelector(arguments[0]).getBoundingClientRect();"
        script += "return [box.top + scrollY, box.bottom + scrollY]"
        top, bottom = (
            max(browser.execute_script(script, first)[0] - 10, 0),
            browser.execute_script(script, last)[1] + 10,
        )
        clip = {"x": 0, "y": top, "width": width, "height": bottom - top, "scale": 1}
        taken = browser.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip})["data"]
    picture = Image.open(io.BytesIO(base64.b64decode(taken))).convert("RGB")
    # The default method would merge the few pixels of a legend's colours.
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(PICTURES / name, optimize=True)


def tutorials(folder: Path) -> None:
    variables = os.environ | {"HYPERPOOL_HOME": str(folder / "home")}
    commands = runpy.run_path(str(DOCS.parent / "dev.py"))["tutorial_commands"]()
    for command, name in (("inspect", "inputs"), ("calibrate", "fit")):
        commands.append([command, "out/demo-town", "out/demo-town/trips.csv", "--out", f"out/{name}"])
    for words in (*commands, ["db", "stop"]):
        print("$ hyperpool", *words, flush=True)
        subprocess.run([sys.executable, "-m", "hyperpool", *words], cwd=folder, env=variables, check=True)
    out = folder / "out"
    transit_map(out / "demo-town")
    shuttles = hyperpool.Result.open(out / "demo").rides.query("kind == 'shuttle'")
    largest = shuttles.loc[shuttles["travellers"].idxmax(), "ride"]
    _shoot(f"{(out / 'demo' / 'report.html').as_uri()}#ride={largest}", "report.png", ".filters", ".map", 1240)
    hyperpool.figures.one_ride_at_each_level(hyperpool.Result.open(out / "morning")).savefig(
        PICTURES / "levels.png", dpi=80
    )
    _shoot((out / "inputs" / "report.html").as_uri(), "inspection.png", "h1", "figure", 900)
    _shoot((out / "fit" / "report.html").as_uri(), "calibration.png", "h2", ".halves")
    _shoot((out / "brief" / "brief.html").as_uri(), "brief.png", "header", "header", 930)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--brief"]:
        _shoot(Path(sys.argv[2]).resolve().as_uri(), "melun.png", "header", "header", 930)
    else:
        kinds_of_ride()
        with tempfile.TemporaryDirectory() as temporary:
            tutorials(Path(temporary))
