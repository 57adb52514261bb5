"""The page Designs, in a real browser."""

import json

import pandas as pd
import pytest
import shapely
from selenium.webdriver import Keys

from hyperpool.app.snapshot import Snapshot
from tests.app.harness import until
from tests.planning.conftest import write_feed

WEST = [(5.003, 51.9995), (5.02, 51.9995), (5.02, 52.0235), (5.003, 52.0235)]
REFUSAL = ".designs-messages .app-refusal"


def design(app, name, *key):
    return Snapshot(app.project).get(("designs", name, *key))


def take_up(tab, label, tool):
    tab.click(label)
    until(lambda: tab.map("return map.tool()") == tool)


def draw(tab, corners):
    until(lambda: tab.map("return map.tool()") == "draw")
    for corner in (*corners, corners[0]):
        tab.pointer_at(*corner).pause(0.1).click().pause(0.15).perform()


def drag(tab, corner, to):
    until(lambda: tab.map("return map.isIdle() && !map.tool()"))
    start, end = (
        tab.map(f"const {{x, y}} = map.leaflet.latLngToContainerPoint([{lat}, {lon}]); return [x, y]")
        for lon, lat in (corner, to)
    )
    half = [round((b - a) / 2) for a, b in zip(start, end, strict=True)]
    tab.pointer_at(*corner).click_and_hold().move_by_offset(*half).move_by_offset(*half).release().perform()


def see_the_zone_of(app, tab, file):
    """The map must show the file's shape, and the count must be that of testing each trip's ends."""
    shape = json.loads((app.folder / file).read_text())["features"][0]["geometry"]
    until(lambda: tab.map("return map.zone.toGeoJSON().features.map((own) => own.geometry)") == [shape])
    nodes, trips = pd.read_csv(app.folder / "roads/nodes.csv"), pd.read_csv(app.folder / "trips.csv")
    inside = nodes["id"][shapely.intersects_xy(shapely.geometry.shape(shape), nodes["lon"], nodes["lat"])]
    count = trips[["origin", "destination"]].isin(set(inside)).all(axis=1).sum()
    until(lambda: tab.texts(".designs-inside .designs-value") == [str(count)], 60, f"{count} trips")
    return count


@pytest.fixture
def opened(app, tab):
    """The page, whose project is put back after the test."""
    before = (app.folder / "project.toml").read_text()
    yield tab.open(app, "/designs")
    (app.folder / "project.toml").write_text(before)


def test_a_zone_is_drawn_reshaped_refused_undone_and_estimated(app, opened):
    tab = opened
    tab.see("60", ".designs-inside .designs-value", 120)
    tab.click("New design")
    draw(tab, WEST)
    first = until(lambda: design(app, "Design 2", "area"))
    drawn = (app.folder / first).read_bytes()
    few = see_the_zone_of(app, tab, first)

    tab.click("Copy", ".app-side")
    tab.see("Design 2 (2)", ".designs-choice[aria-pressed=true]")
    tab.fill("Name", "All")
    tab.see("Another design is called 'All'", ".app-side .app-refusal")
    name = "<b>St. Mary's"
    tab.fill("Name", name)
    tab.see(name, ".designs-choice[aria-pressed=true]")
    until(lambda: tab.map("return map.design()") == name)
    drag(tab, WEST[2], (5.04, 52.0235))
    second = until(lambda: (area := design(app, name, "area")) != first and area)
    assert see_the_zone_of(app, tab, second) > few
    assert (design(app, "Design 2", "area"), (app.folder / first).read_bytes()) == (first, drawn)

    drag(tab, WEST[0], (5.04, 52.01))
    tab.see("crosses itself", REFUSAL)
    see_the_zone_of(app, tab, second)
    tab.click("Draw a zone")
    draw(tab, [(5.0067, 52.004), (5.011, 52.004), (5.009, 52.0068)])
    tab.see("holds no road", REFUSAL)
    see_the_zone_of(app, tab, second)
    assert len(list((app.folder / "zones").iterdir())) == 2

    tab.click("Undo")
    see_the_zone_of(app, tab, first)
    tab.click("Redo")
    see_the_zone_of(app, tab, second)
    tab.see("riders a day", ".designs-estimate", 300)
    tab.see("Rough", ".designs-estimate")

    tab.fill("Vans", "0")
    tab.see("must withdraw a line", ".app-side .app-refusal")
    tab.fill("Vans", "7")
    until(lambda: design(app, name, "vehicles") == 7)
    until(lambda: tab.texts(".designs-estimate .designs-value")[1:2] == ["7"], 120)
    tab.click("Delete")
    tab.see("was deleted", ".designs-said")
    assert list(app.project["designs"]) == ["All", "Design 2"]
    tab.click("Undo")
    tab.see(name, ".designs-choice[aria-pressed=true]")
    tab.reload()
    see_the_zone_of(app, tab, second)
    tab.click("Whole town")
    until(lambda: design(app, name) == {"vehicles": 7})
    assert "a comment that must survive" in (app.folder / "project.toml").read_text()
    assert tab.find(".app-foot a.primary").get_attribute("href").endswith("/compare")


def test_hubs_and_lines_are_picked_on_the_map_and_by_keyboard(app, opened):
    tab = opened
    tab.click("Pick hubs")
    tab.see("Add a GTFS file", REFUSAL)
    stops = "stop_id,stop_name,stop_lat,stop_lon\ns0,<i>Mill,52.0036,5.0058\ns1,Green,52.0216,5.035"
    write_feed(app.folder / "feed.zip", 0, 1, "08:10:00", "08:20:00", stops=stops)
    project = app.project
    project["gtfs"], project["date"] = "feed.zip", "2025-03-11"
    project.save()
    tab.see("Bus or train", ".designs-key", 120)

    take_up(tab, "Pick hubs", "hubs")
    tab.pointer_at(5.0058, 52.0036).click().perform()
    tab.see("Hub: <i>Mill", ".leaflet-tooltip")
    take_up(tab, "Withdraw lines", "lines")
    tab.pointer_at(5.0204, 52.0126).click().perform()
    tab.see("Withdrawn: 1", ".designs-key")
    tab.click("Hubs and lines to withdraw")
    tab.field("Hubs").send_keys("Gre")
    until(lambda: tab.texts(".q-menu [role=option]") == ["Green"])
    tab.field("Hubs").send_keys(Keys.DOWN, Keys.ENTER)
    tab.see("Hub: Green", ".leaflet-tooltip")
    assert design(app, "All", "parameters") == {
        "service": {"hubs": ("<i>Mill", "Green")},
        "transit": {"withdraw": ("1",)},
    }
