"""The page Compare, on one appraisal that the page itself makes."""

import io
import json
import re
import shutil
import zipfile

import pandas as pd
import pytest

from hyperpool import Appraisal, InputError, InputWarning, Project, export
from hyperpool.appraisal.origins import origins_of, standings
from hyperpool.projects.project import requested
from hyperpool.projects.reading import Overrides
from hyperpool.results import record as records
from tests.app.harness import until, write_town

WEST = "West <b>"
DESIGNS = {"All": {"vehicles": 3}, WEST: {"area": "west.geojson", "vehicles": 2}}


def write_zone(folder, east):
    ring = [[4.99, 51.99], [east, 51.99], [east, 52.04], [4.99, 52.04], [4.99, 51.99]]
    (folder / "west.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def with_two_designs(folder):
    write_zone(folder, 5.03)
    project = Project.open(folder / "project.toml")
    project["designs"] = DESIGNS
    project.save()
    return project


def downloaded(tab, label, folder):
    folder.mkdir()
    tab.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
    tab.click(label)
    try:
        return until(lambda: [own for own in folder.glob("[!.]*") if own.suffix != ".crdownload"], 120)[0].read_bytes()
    finally:
        tab.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "default"})


def test_from_the_button_to_the_figures_the_day_the_exports_and_a_stale_result(town, app, tab, tmp_path):
    with_two_designs(town)
    tab.open(app, "/compare").see("have not been appraised yet")
    tab.click("Title, draws and uptake")
    tab.fill("Draws", 1)
    tab.see("from 2 to 200", "[data-key=draws]")
    tab.fill("Draws", 2)
    tab.fill("Uptake", 120)
    tab.see("below 100 %", "[data-key=uptake]")
    tab.fill("Uptake", "20; 30; 40")
    tab.fill("Title of the brief", "Vans <i>")
    tab.click("Title, draws and uptake")
    tab.click("Appraise all designs")
    tab.click("Cancel")
    tab.see("The appraisal was cancelled", seconds=120)
    assert (app.project["title"], app.project["uptake"]) == ("Vans <i>", (0.2, 0.3, 0.4))
    tab.click("Resume the appraisal")
    tab.find(".compare-table", 900)

    # The figures are the command's, and the cautions are the brief's.
    until(lambda: tab.texts(".compare-designs .compare-state") == ["Up to date"] * 2)
    table = pd.read_csv(town / "brief/designs.csv")
    cells = "[...document.querySelectorAll('.compare-table tr')].map((row) => [...row.cells].map((c) => c.innerText))"
    head, *body = tab.script(f"return {cells}")
    rows = {row[0]: row[1:] for row in body}
    assert head[1:] == list(table["design"]) == list(DESIGNS)
    for title, column in (
        ("Vans", "vehicles"),
        ("Riders a day", "riders"),
        ("Public cost a rider", "public_cost_per_rider"),
    ):
        for cell, (_, design) in zip(rows[title], table.iterrows(), strict=True):
            shown = [float(own.replace(",", "")) for own in re.findall(r"[\d,.]+", cell)]
            ends = [design[column], design[f"{column}_low"], design[f"{column}_high"]]
            assert (shown + shown[-1:] * 2)[:3] == pytest.approx(ends, rel=0.05, abs=0.5), (title, cell)
    brief = (town / "brief/brief.html").read_text(encoding="utf-8")
    cautions = tab.texts(".compare-cautions li")
    assert len(cautions) == brief.count("<li>") > 0
    assert tab.texts(".compare-headline") == [
        json.loads((town / "brief/run.json").read_bytes())["appraisal"]["findings"][0]
    ]

    tab.click("Who gains")
    until(lambda: tab.texts(".compare-maps b") == list(DESIGNS))
    until(lambda: tab.script("return [...document.images].filter((own) => own.naturalWidth > 100).length") == 2)
    assert tab.texts(".app-side .app-note") == cautions
    tab.click("Play a day")
    tab.map()
    tab.choose("Design", WEST)
    tab.see("The dashed line bounds the area", ".app-host", 60)
    tab.click("Play")
    tab.see("Pause", ".app-host button")
    tab.click("The brief")
    tab.browser.switch_to.frame(tab.find("iframe"))
    tab.see("Vans <i>", "h1")
    tab.browser.switch_to.default_content()
    assert tab.find(".app-foot a.primary").get_attribute("href").endswith("/files/brief/brief.html?print")

    tab.click("Export")
    assert downloaded(tab, "designs.csv", tmp_path / "a") == (town / "brief/designs.csv").read_bytes()
    features = json.loads(downloaded(tab, f"{WEST}, as GeoJSON", tmp_path / "b"))["features"]
    assert {own["properties"]["layer"] for own in features} == {"area", "routes", "stops", "requests"}
    feed = zipfile.ZipFile(io.BytesIO(downloaded(tab, f"{WEST}, for GTFS-Flex", tmp_path / "flex")))
    assert [own["id"] for own in json.loads(feed.read("locations.geojson"))["features"]] == ["area"]
    tab.see("The feed has placeholders", ".compare-downloads")
    scenario = zipfile.ZipFile(io.BytesIO(downloaded(tab, f"{WEST}, for MATSim", tmp_path / "matsim")))
    assert scenario.read("matsim/vehicles.xml").count(b"<vehicle ") == DESIGNS[WEST]["vehicles"]
    replay = zipfile.ZipFile(io.BytesIO(downloaded(tab, "All, for SUMO", tmp_path / "sumo")))
    assert any(name.endswith(".sumocfg") for name in replay.namelist())
    with pytest.raises(InputError, match=r"holds 2 designs. Name the folder of one: '.*All', '.*west"):
        export(town / "brief", to="matsim", out=tmp_path / "both")
    with pytest.warns(InputWarning):
        export(Appraisal.open(town / "brief/All"), to="matsim", out=tmp_path / "all")
    assert (tmp_path / "all/vehicles.xml").read_text().count("<vehicle ") == DESIGNS["All"]["vehicles"]
    packed = zipfile.ZipFile(io.BytesIO(downloaded(tab, "Everything, as a zip", tmp_path / "c")))
    assert set(packed.namelist()) == {
        own.relative_to(town).as_posix() for own in town.glob("brief/**/[!.]*.*") if own.is_file()
    }

    # A zone is edited outside, and an appraisal that then fails leaves the old figures, marked.
    tab.click("Side by side")
    write_zone(town, 4.995)
    tab.see("Changed since: its zone.", ".compare-designs")
    tab.see("Stale", ".compare-table th:last-child")
    assert tab.texts(".compare-designs .compare-state") == ["Up to date", "Stale"]
    tab.click("Appraise all designs")
    tab.see(f"Stale: “{WEST}”. This is the earlier result, since the new appraisal failed.", ".compare-warning", 120)
    tab.see(f"the design '{WEST}'", ".app-job .app-refusal")
    assert tab.script(f"return {cells}")[1:] == body

    # A later appraisal's run is not played as this one's day.
    for path in town.glob("brief/All/central_*_r1/run.json"):
        run = json.loads(path.read_bytes())
        path.write_text(json.dumps(run | {"scenario": run["scenario"] | {"key": "another"}}))
    tab.click("Play a day")
    tab.choose("Design", "All")
    tab.see("has replaced the day of 'All'", ".app-mounted")
    with pytest.raises(InputError, match="has replaced the day of 'All'"):
        export(town / "brief/All", to="matsim", out=tmp_path / "all")

    run = json.loads((town / "brief/run.json").read_bytes())
    del run["appraisal"]["origins"]
    (town / "brief/run.json").write_text(json.dumps(run))
    until(lambda: tab.texts(".compare-designs .compare-state") == ["Not known to be current"] * 2)
    (town / "brief/brief.html").unlink()
    tab.see("brief.html: this result file is missing", "main")


def request_of(project):
    with requested(project, None, Overrides()) as request:
        return request


@pytest.mark.parametrize(
    ("edits", "states", "cause"),
    [
        ({}, "current current", ""),
        ({"title": "Another", "serve": 0.95}, "current current", ""),
        ({f"designs.{WEST}.parameters.service.base_fare": 3}, "current stale", "service.base_fare"),
        ({f"designs.{WEST}.area": None}, "current stale", "its zone"),
        ({"designs.All.vehicles": 4}, "stale stale", "settled on “All”, which has changed"),
        ({"designs": dict(reversed(DESIGNS.items()))}, "stale stale", f"would now be settled on “{WEST}”"),
        ({"parameters.fleet.van.per_hour": 24}, "stale stale", "fleet.van.per_hour"),  # the default, but now stated
        ({"reading.scale": 2, "draws": 3}, "stale stale", "the number of draws and reading.scale"),
        ({"config": "fit.toml"}, "stale stale", "service.dwell"),
        ({"designs.East": {}}, "current current new", "added"),
        ({f"designs.{WEST}": None}, "current removed", "no longer"),
        ("roads/other.csv", "current current", ""),  # the demo keeps its zones beside its roads
        ("trips.csv", "stale stale", "the trips"),
        ("roads/edges.csv", "stale stale", "the roads"),
    ],
)
def test_what_makes_a_design_stale_in_a_copy_of_the_folder(tmp_path, edits, states, cause):
    first = write_town(tmp_path / "first")
    made = records.Appraisal(
        serve=0.95,
        findings=["A headline."],
        designs=[records.DesignRecord(name=name, folder=name) for name in DESIGNS],
        uptake=records.Uptake(source="stated", design="All", shares=[0.1, 0.2, 0.3]),
        origins=origins_of(request_of(with_two_designs(first))),
    )
    folder = shutil.copytree(first, tmp_path / "copy")
    (folder / "fit.toml").write_text("service.dwell = 77")
    project = Project.open(folder / "project.toml")
    assert {own.state for own in standings(made, request_of(project)).values()} == {"current"}
    if isinstance(edits, str):
        with (folder / edits).open("a") as file:
            file.write("1,2,400,1\n")
    else:
        for key, value in edits.items():
            project[key] = value
    found = list(standings(made, request_of(project)).values())
    assert [own.state for own in found] == states.split()
    assert cause in found[-1].cause
