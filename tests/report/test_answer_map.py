"""`query --format html`: the shapes of an answer, and its page in Chromium."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import ActionChains

import hyperpool
from hyperpool.figures.city import CityMap
from hyperpool.report import answer
from hyperpool.results.routes import Routes
from hyperpool.store.database import Database
from hyperpool.store.library import find_query
from tests.browser import run_script, text
from tests.cases import AWKWARD_IDS
from tests.report.cases import STREET

NAME = "<img src=x onerror=alert(1)> Road"
# Longer roads set this city apart from those of other tests, which have no names.
CASE = replace(STREET, edges=STREET.edges.assign(name=NAME, length=STREET.edges.length + 0.25))
TRIP = "MATCH (t:Trip {run: $run, id: '007'})"
RIDE = f"{TRIP}<-[seat:CARRIES]-(r:Ride) WHERE 'private' IN r.levels"


@pytest.fixture(scope="module", autouse=True)
def result(server):
    return CASE.pool("neo4j", "mapped")


def data_of(cypher, run="mapped", **given):
    with Database() as database:
        return answer.answer_data(database, find_query(cypher), given, run)


def drawn(data):
    """Return each shape's kind, and the junctions at which its points lie."""
    at = dict(zip(map(tuple, data["nodes"]["place"]), data["nodes"]["id"], strict=True))
    return [(shape["kind"], "".join(at[tuple(point)] for point in shape["points"])) for shape in data["shapes"]]


@pytest.mark.parametrize(
    ("cypher", "shapes"),
    [
        (f"{TRIP} RETURN t", [("trip", "AE")]),
        (f"{TRIP} RETURN t.id AS trip", [("trip", "AE")]),
        (f"{TRIP}-[:TO]->(j) RETURN j, j.location", [("point", "E")] * 2),
        (f"{TRIP}-[:TO]->(j) RETURN j.location.x AS lon, j.location.y AS lat", [("point", "E")]),
        (f"{TRIP}-[:FROM]->(a), (t)-[:TO]->(b) RETURN [a.location, b.location]", [("line", "AE")]),
        (f"{TRIP}-[end:TO]->() RETURN {{deep: [end]}}", [("point", "E")]),
        (f"{TRIP}-[:FROM]->()-[road:ROAD]->() RETURN road", [("route", "AB")]),
        (f"{RIDE} RETURN r, r.path, seat", [("route", "ABCDE"), ("route", "ABCDE"), ("link", "AE")]),
        (f"{RIDE} RETURN r.id AS ride", [("route", "ABCDE")]),
        (
            f"{RIDE} MATCH (a)<-[:FROM]-(t)-[:TO]->(b) RETURN r.id AS ride, [a.location, b.location]",
            [("route", "ABCDE"), ("point", "A"), ("point", "E")],
        ),
        (f"{RIDE} MATCH (t)-[:TO]->(b) RETURN r.id AS ride, b.location", [("route", "ABCDE"), ("point", "E")]),
        (f"{TRIP}-[s:SHARES]-(:Trip {{origin: 'B'}}) WHERE startNode(s) = t RETURN s", [("link", "AB")]),
    ],
)
def test_what_is_drawn(cypher, shapes):
    data = data_of(cypher)
    assert drawn(data) == shapes and data["notes"] == []


def test_ids_are_drawn_only_if_their_run_is_known(result):
    hyperpool.store_result(result, "mapped-again")
    unsure = data_of("RETURN '007' AS trip", run=None)
    assert drawn(unsure) == [] and "use $run, or pass --run" in unsure["notes"][0]
    assert drawn(data_of("MATCH (t:Trip {run: 'mapped', id: '007'}) RETURN t.id AS trip", run=None)) == [("trip", "AE")]


def test_an_answer_says_what_it_leaves_out(monkeypatch):
    assert data_of("RETURN 1")["notes"][0].startswith("There is nothing to draw in this answer.")
    assert data_of("UNWIND [] AS x RETURN x")["notes"] == ["The answer has no rows, so there is nothing to draw."]
    assert "in 1 of the 2 rows" in data_of("UNWIND ['A', 'nowhere'] AS node RETURN node")["notes"][0]
    with pytest.warns(hyperpool.InputWarning):
        assert "does not exist" in data_of("alternatives", trip="nobody")["notes"][0]
    monkeypatch.setattr(answer, "MOST_ROWS", 3)
    monkeypatch.setattr(answer, "MOST_SHAPES", 2)
    capped = data_of("MATCH (t:Trip {run: $run}) RETURN t")
    assert (len(capped["rows"]), len(capped["shapes"])) == (3, 2)
    assert "Only the first 3 are here" in capped["notes"][0] and "Only the first 2 are on" in capped["notes"][1]


def test_the_page(command, visit, tmp_path):
    cypher = "MATCH (t:Trip {run: $run}) RETURN t.id AS `<i>id`, t ORDER BY t.time // </pre><b>"
    page = command("query", cypher, "--run", "mapped", "--format", "html").stdout
    (path := tmp_path / "answer.html").write_text(page, encoding="utf-8")
    shapes = json.loads(re.search(r'<script id="data".*?>(.*?)</script>', page)[1])["shapes"]
    assert len(shapes) == 5
    browser = visit(path, "#row=2")
    assert text(browser, ".panel thead th") == ["row", "<i>id", "t"]
    assert text(browser, ".panel td:nth-child(2)") == [*AWKWARD_IDS, "late"]
    assert text(browser, ".open th") == ["2"]
    browser.find_elements("css selector", ".panel button")[2].click()
    assert text(browser, ".open th") == ["3"] and browser.current_url.endswith("#row=3")

    # The open trip runs along the street, through the middle of the map.
    street_map = browser.find_element("css selector", ".map")
    ActionChains(browser, duration=0).move_to_element(street_map).perform()
    assert text(browser, ".street-name") == [NAME]
    assert text(browser, ".leaflet-tooltip")[-1].startswith("Row ")
    ActionChains(browser, duration=0).click().move_by_offset(0, 60).perform()
    assert text(browser, ".street-name") == [""] and text(browser, ".open th") != ["3"]
    assert browser.find_elements("css selector", "main :is(b, img), .panel i") == []

    counts = run_script(
        browser,
        """const { mountAnswerMap } = await import("hyperpool/answer_map/mount.js");
        const host = document.body.appendChild(document.createElement("div"));
        const data = JSON.parse(document.getElementById("data").textContent);
        const map = mountAnswerMap(host, { ...data, shapes: [], notes: ["<b>none"] });
        const counts = [host.querySelectorAll(".note").length, host.querySelectorAll(".panel button, b").length];
        map.destroy();
        return [...counts, host.children.length];""",
    )
    assert counts == [1, 0, 0]


def test_a_figure_finds_the_longest_streets_in_its_view():
    names = ["West", "West", "Long", None, "East"] * 2
    city = CityMap(Routes(replace(STREET, edges=STREET.edges.assign(name=names)).network))
    assert list(city.longest_streets(np.array([[-9, -1], [9, 1]]), 2)) == ["Long", "West"]
    assert list(city.longest_streets(np.array([[1, -1], [9, 1]]), 2)) == ["East"]
