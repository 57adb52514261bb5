"""The pages Pooling and Graph, in a real browser against the real server and Neo4j."""

import json
import shlex

import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

import hyperpool
from hyperpool.app.pages import pooling_plan, pooling_settings
from hyperpool.app.workspace import Workspace
from hyperpool.inputs.unused_settings import unused_in_any_service, why_unused
from hyperpool.results.pooling import summary
from hyperpool.store import queries
from hyperpool.store.database import Database
from hyperpool.store.leash import Leash
from hyperpool.store.library import Query
from tests.app.harness import until, write_town

RUN = "São José-pooling"
ENDLESS = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN sum(a % b) AS endless"


def write(tab, cypher):
    """Put a query in the editor, and run it by the keyboard."""
    tab.find(".cm-content").send_keys(Keys.CONTROL, "a")
    tab.browser.execute_cdp_cmd("Input.insertText", {"text": cypher})
    tab.see(cypher, ".cm-content")
    ActionChains(tab.browser).key_down(Keys.CONTROL).send_keys(Keys.ENTER).key_up(Keys.CONTROL).perform()


def test_from_a_town_to_a_traveller_and_on_to_an_answer_on_the_map(server, app, tab, ask, tmp_path):
    tab.open(app, "/pooling").see("No pooling yet")
    tab.fill("Door-to-door", 140)
    tab.see("It must be", "[data-key='fares.door_to_door_discount']")
    tab.fill("Door-to-door", 40)
    tab.click("Part of the trips")
    tab.fill("From", "soon")
    tab.see("takes a time of day")
    tab.fill("From", "")
    tab.fill("A sample of this many", 20)
    tab.click("Pool")
    tab.find(".pooling-headline", 300)
    result = hyperpool.Result.open(app.folder / "pooling")
    assert (len(result.trips), result.parameters.fares.door_to_door_discount) == (20, 0.4)
    assert "reading" not in app.project  # or an appraisal would have only the sample too
    tab.see(summary.what_is_saved(result), ".pooling-headline")
    assert tab.texts(".pooling-stale") == []

    trip, other = result.trips["id"].iloc[[0, -1]]
    lon, lat = result.network.nodes.set_index("id").loc[result.trips["origin"].iloc[0], ["lon", "lat"]]
    tab.map()
    tab.see("hyper", ".levels [aria-pressed=true]")
    tab.pointer_at(lon, lat).click().perform()
    tab.see(hyperpool.explain(result, trip).sentences[0], ".pooling-explanation", 120)
    tab.click("private", ".levels")
    tab.see(hyperpool.explain(result, trip, level="private").sentences[0], ".pooling-explanation")
    tab.fill("Why not with", other)
    tab.click("Explain")
    tab.see(f"Trips {trip} and {other} do not ride together at the private level", ".pooling-explanation")
    tab.fill("Traveller", "<b>nobody</b>")
    tab.click("Explain")
    tab.see("<b>nobody</b>", ".app-refusal")

    tab.click("Settings")
    tab.fill("Hyper", 70)
    tab.fill("A sample of this many", 21)
    tab.see("fares.hyper_discount, sample.", ".pooling-stale")
    tab.fill("Hyper", "")
    tab.fill("A sample of this many", 20)
    until(lambda: not tab.texts(".pooling-stale"))
    (app.folder / "trips.csv").write_text((app.folder / "trips.csv").read_text() + "more,1,60,29000\n")
    tab.see(": trips.", ".pooling-stale")

    tab.open(app, "/graph").see("No answer yet")
    tab.choose("A query from the library", "largest rides")
    tab.fill("$limit", "few")
    tab.click("Run the query")
    tab.see("'few' is not a valid integer", ".app-side")
    tab.fill("$limit", 3)
    tab.click("Run the query")
    tab.see(f"3 rows of the run '{RUN}'")
    rides = [str(ride) for ride in hyperpool.query("largest_rides", {"limit": 3}, run=RUN)["ride"]]
    assert until(lambda: tab.texts(".graph-table td:nth-child(2)")) == rides
    tab.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    tab.click("GeoJSON")
    until((tmp_path / "largest_rides.geojson").exists)
    features = json.loads((tmp_path / "largest_rides.geojson").read_text())["features"]
    assert [str(feature["properties"]["ride"]) for feature in features] == rides
    tab.click("Map", ".graph-bar")
    tab.see("along the streets", ".answer-map")
    tab.click("Graph", ".graph-bar")
    tab.see("This answer has only values")

    write(tab, "MATCH (:Ride {run: $run})-[seat:CARRIES]->(trip) RETURN seat, trip LIMIT 1")
    tab.find(".graph-chart canvas")
    assert tab.map("return map.chart.getOption().legend[0].data") == ["Ride", "Trip"]
    tab.click("Table")
    write(tab, "UNWIND range(1, 2000000000) AS n RETURN '=<i>' + n AS text")
    tab.see("The first 2,000 rows")
    tab.see("=<i>1", ".graph-table td")
    tab.click("CSV")
    until((tmp_path / "answer-first-2000-rows.csv").exists)
    assert pd.read_csv(tmp_path / "answer-first-2000-rows.csv")["text"].iloc[[0, -1]].tolist() == [
        "'=<i>1",
        "'=<i>2000",
    ]
    write(tab, "MATCH (trip:Trip {run: $run, id: 7}) RETURN trip")
    tab.see("id is text", ".graph-notes")

    def is_running():
        return ask("SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $ours RETURN 1", ours=ENDLESS)

    write(tab, ENDLESS)
    until(is_running)
    tab.click("Stop")
    tab.see("The query was stopped")
    until(lambda: not is_running())
    tab.reload().see(ENDLESS, ".cm-content")
    tab.click("Limits")
    tab.fill("Most seconds", 1)
    tab.click("Run the query")
    tab.see("was ended after 1 s")


def test_a_neo4j_that_cannot_start_and_a_project_with_no_trips(start_app, tab, tmp_path):
    folder = write_town(tmp_path / "town", trips=6)
    app = start_app(folder, NEO4J_URI="no address")
    tab.open(app, "/graph").see("Neo4j cannot be used")
    tab.open(app, "/pooling").click("Pool")
    tab.see("Pooling: failed", seconds=120)
    tab.click("Pool without Neo4j")
    tab.see("the page Graph does not have it", seconds=300)
    assert not hyperpool.Result.open(folder / "pooling").record.stored
    tab.map()
    (folder / "pooling" / "run.json").unlink()
    (folder / "project.toml").write_text('format = 1\ncity = "roads"\npopulation = 500\n')
    tab.see("This project has only residents")


@pytest.mark.parametrize(
    ("cypher", "words"),
    [
        ("CREATE (:Unwanted)", "would do more"),
        ("CREATE INDEX unwanted FOR (n:Unwanted) ON n.id", "would do more"),
        ("load /* of our own */ csv FROM 'file:///absent.csv' AS row RETURN row", "LOAD CSV is refused"),
        ("CALL { CALL dbms.components() YIELD name RETURN name } RETURN name", "dbms.components is refused"),
        ("TERMINATE TRANSACTIONS 'neo4j-transaction-0'", "would do more"),
        ("RETURN 1 +", "line 1, column 11"),
    ],
)
def test_a_query_on_a_leash_only_reads(server, cypher, words):
    def rows(text):
        with Database() as database, queries.ask(database, Query("it", text), {}, None, False, Leash(60)) as answer:
            return list(answer.rows)

    with pytest.raises(hyperpool.InputError, match=words):
        rows(cypher)
    assert rows("CALL db.labels() YIELD label WHERE label = 'LOAD CSV' RETURN count(*)") == [[0]]


def test_a_field_says_so_if_an_appraisal_reads_it_too():
    keys = pooling_settings.DISCOUNTS | pooling_settings.WEIGHTS | pooling_settings.SEARCH
    assert {key for key in keys if not why_unused(key, unused_in_any_service())} == pooling_settings.SHARED_WITH_DESIGNS


def test_the_command_has_all_that_the_project_says_of_a_pooling(tmp_path):
    folder = write_town(tmp_path / "t")
    (folder / "project.toml").write_text(
        'city = "roads"\ntrips = "trips.csv"\nstops = "-stops.csv"\nrules = ["same_employer", "own.cypher"]\n'
        '[reading]\ncolumn = { time = "when" }\nwhere = ["a=1", "b>2"]\ncrs = 2263\nfrom = 07:00:00\nsample = 9\n'
        '[parameters]\nmatching.kinds = ["door_to_door", "hyper"]\nsearch.prove = true\nservice.seats = 4\n'
    )
    assert pooling_plan.command(Workspace(folder, 0).read(), {"sample": "5", "from": ""}) == shlex.split(
        "pool ./roads ./trips.csv --out pooling --name=t-pooling --column=time=when --where=a=1 --where=b>2 "
        "--crs=EPSG:2263 --from=07:00:00 --sample=5 --stops=./-stops.csv --rule=same_employer --rule=./own.cypher "
        "--set=matching.kinds=door_to_door,hyper --set=search.prove=true"
    )
