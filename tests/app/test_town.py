"""The page Town, from an empty folder."""

import socket

import pytest

import hyperpool
from tests.app.harness import until, write_town

SHOWN = "return map.layers.get('town')?.getLayers().map((dot) => dot.feature.properties.tooltip)"


@pytest.fixture(scope="module")
def empty(start_app, tmp_path_factory):
    (folder := tmp_path_factory.mktemp("town") / "São José").mkdir()
    return start_app(folder)


@pytest.fixture
def app(empty):
    (empty.folder / "project.toml").write_text("format = 1\n")
    return empty


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("own"))


def counted_on_the_map(tab):
    return sum(int(words.split()[0].replace(",", "")) for words in tab.map(SHOWN) or ())


def test_the_demo_takes_one_click(app, tab):
    tab.open(app, "/town").click("Use the demo's town")
    tab.see("1,174 junctions", ".part-roads", 60)
    tab.see("Tuesday 10 March 2026", ".part-timetable", 60)
    assert list(app.project["designs"]) == ["Zone", "Feeder", "Van for line 4"]
    assert not app.project.faults()
    tab.click("Districts")
    until(lambda: "Heath" in (tab.map(SHOWN) or ()))
    assert tab.find(".app-foot a.primary").get_attribute("href").endswith("/designs")

    tab.click("More")
    tab.click("Start again")
    tab.see("Begin with a town")
    assert "city" not in app.project
    assert not hyperpool.Project.open(app.folder / "project-earlier.toml").faults()


def test_own_files_are_read_mended_and_calibrated(app, tab, own):
    tab.open(app, "/town").upload(".part-roads", own / "trips.csv")
    tab.see("is not a network", ".part-roads .app-refusal", 60)
    assert "city" not in app.project
    tab.upload(".part-roads", own / "roads/nodes.csv", own / "roads/edges.csv")
    tab.see("64 junctions", ".part-roads")

    rows = (own / "trips.csv").read_text().splitlines()[1:]
    ends = [[divmod(int(node), 8) for node in row.split(",")[1:3]] for row in rows]
    blocks = [abs(a - c) + abs(b - d) for (a, b), (c, d) in ends]
    lines = [f"{row},{80 * count + len(row)}" for row, count in zip(rows, blocks, strict=True)]
    (own / "survey.csv").write_text("\n".join(["id,origin,destination,<b>when</b>,took", *lines, ""]))
    tab.upload(".part-trips", own / "survey.csv")
    tab.see("missing column time", ".part-trips .app-refusal", 60)
    assert "trips" not in app.project
    tab.see("not in the project yet", ".app-foot")
    tab.choose("Column of time", "<b>when</b>")
    tab.see("Read 60 trips, from 08:00:00", ".part-trips", 60)
    until(lambda: counted_on_the_map(tab) == 60)

    tab.click("What was read")
    tab.choose("Role of took", "duration")
    until(lambda: "reading.column.duration" in app.project)
    assert app.project["reading.column"] == {"time": "<b>when</b>", "duration": "took"}
    trips = hyperpool.Trips(own / "survey.csv", columns=app.project["reading.column"])
    for sentence in hyperpool.inspect(own / "roads", trips).sentences:
        tab.see(sentence, ".town-details")

    tab.fill("Each trip stands for", -2)
    tab.see("above 0", ".part-trips .app-refusal")
    assert "reading.scale" not in app.project
    tab.fill("Each trip stands for", 2)
    until(lambda: "reading.scale" in app.project)

    tab.click("Calibrate")
    tab.see("The project uses this fit", ".part-calibration", 240)
    tab.see("60 drives took", ".part-calibration")
    assert app.project["config"] == "fit/config.toml"
    assert app.request("/files/fit/report.html").status == 200
    tab.fill("Each trip stands for", 3)
    tab.see("The town has changed since", ".part-calibration")


def test_trips_are_made_for_a_stored_city(server, start_app, tab, own, tmp_path):
    (tmp_path / "town").mkdir()
    app = start_app(tmp_path / "town")
    hyperpool.load("app town", own / "roads", replace=True, drop_runs=True)
    nodes = (own / "roads/nodes.csv").read_text().splitlines()
    (own / "people.csv").write_text("\n".join([f"{nodes[0]},population", *(f"{row},10" for row in nodes[1:]), ""]))
    tab.open(app, "/town").click("Choose a stored city")
    tab.choose("Stored city", "app town (64 junctions)")
    tab.see("64 junctions", ".part-roads", 60)
    tab.upload(".part-timetable", own / "people.csv")
    tab.see("not a kind of file that belongs here", ".part-timetable")
    tab.upload(".part-residents", own / "people.csv")
    tab.see("640 residents", ".part-residents", 60)
    tab.fill("Part of the residents to draw", 0.25)
    until(lambda: "share" in app.project)
    tab.click("Make trips now")
    tab.see("✓ Read ", ".part-trips", 240)
    assert (app.project["trips"], app.project["reading.scale"]) == ("trips-made.csv", 4)
    assert "share" not in app.project

    tab.find(".part-trips .q-field__focusable-action").click()
    until(lambda: "trips" not in app.project)
    assert app.project["share"] == 0.25
    assert "reading.scale" not in app.project
    hyperpool.drop(city="app town")


def test_a_neo4j_that_does_not_answer_is_explained(start_app, tab, tmp_path):
    (tmp_path / "town").mkdir()
    with socket.socket() as deaf:  # ours, and never listening
        deaf.bind(("127.0.0.1", 0))
        address = f"bolt://127.0.0.1:{deaf.getsockname()[1]}"
        app = start_app(tmp_path / "town", NEO4J_URI=address, NEO4J_PASSWORD="unused")
        tab.open(app, "/town").click("Choose a stored city")
        tab.see("need no Neo4j", ".app-refusal", 60)
