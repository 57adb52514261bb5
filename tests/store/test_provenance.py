"""What a stored run says of its edges, prices and paths, and the queries and warnings that rest on that."""

import json
import warnings
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import hyperpool
from hyperpool import InputError, InputWarning
from hyperpool.store.wording import Wording
from tests.cases import town
from tests.comparison import assert_identical
from tests.project.test_released import FORMATS, restore

TOWN = town(0, trips=16, minutes=25, search={"max_degree": 3, "prove": True, "effort": "quick"}, matching={"gap": 0.01})
ROW = {end: TOWN.edges[end].str[-1] for end in "uv"}
TOWN = replace(
    TOWN,
    edges=TOWN.edges.assign(name=ROW["u"].map({"0": "Quay; Ring", "1": "High Street"}).where(ROW["u"] == ROW["v"])),
    trips=TOWN.trips.assign(id=[*map(str, range(16))], time=TOWN.trips.time + ([0] * 11 + [9_000] * 4 + [30_000])),
)
CROWD = town(1, trips=16, minutes=4, search={"mode": "auto", "max_degree": 2, "effort": "quick"})
CROWD = CROWD.with_parameters(matching={"gap": 0.01})
EDGES = "MATCH (:Trip {run: $run})-[edge:SHARES]->() RETURN count(edge) AS edges"


@pytest.fixture(scope="module")
def result(server):
    hyperpool.load("named town", TOWN.network)
    return hyperpool.pool("named town", TOWN.trips, TOWN.parameters, name="named")


@pytest.fixture(scope="module")
def network(result):
    graph = nx.Graph()
    graph.add_nodes_from(ids := result.trips.id.to_numpy())
    graph.add_edges_from(ids[result.shares.query("not hyper")[["source", "target"]].to_numpy()])
    return graph


def answer(query, run="named", **parameters):
    """An answer that must come without a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        return hyperpool.query(query, parameters, run=run)


def stored(run):
    return answer("MATCH (run:Run {name: $run}) RETURN run", run).run[0]


def test_components(network):
    found = answer("components")
    assert sorted(map(sorted, found.members)) == sorted(map(sorted, nx.connected_components(network)))
    assert found.trips.tolist() == sorted(found.members.map(len), reverse=True) and len(found) >= 3


def test_clustering(network):
    found = answer("clustering").set_index("trip")
    assert found.clustering.to_dict() == approx(nx.clustering(network)) and found.clustering.nunique() > 2
    assert (found.partners.to_dict(), found.triangles.to_dict()) == (dict(network.degree), nx.triangles(network))


def test_degrees_count_partners_too(network):
    found = answer("degrees")
    assert list(found)[:2] == ["degree", "trips"] and found.degree.is_unique
    assert found.partners @ found.trips == approx(2 * len(network.edges)) != found.degree @ found.trips
    assert found.most_partners.max() == max(dict(network.degree).values())


def test_prices(result):
    found = answer("prices")
    expected = result.extras["prices"].query("level == 'hyper'").set_index("trip").price
    assert found.set_index("trip").price.to_dict() == expected.to_dict()
    assert found.price.sum() == approx(stored("named")["proved_bound"])


def test_paths_are_as_long_as_their_rides_and_reduced_costs_are_at_the_proofs_prices(result):
    rides = answer(
        "MATCH (ride:Ride {run: $run})-[:CARRIES]->(trip) RETURN ride.id AS ride, ride.path AS path, "
        "ride.vehicle_distance AS metres, ride.reduced_cost AS reduced, ride.vehicle_time AS time, "
        "sum(trip.price) AS worth"
    )
    assert rides.reduced.tolist() == approx((rides.time - rides.worth).tolist(), abs=1e-6)
    assert rides.reduced.min() > -1e-3 and stored("named")["reduced_cost_prices"] == "proof"
    chosen, lengths = rides.dropna(subset="path"), TOWN.edges.set_index(["u", "v"]).length
    assert set(chosen.ride) == set(result.rides.ride)
    assert [lengths[list(pairwise(path))].sum() for path in chosen.path] == approx(chosen.metres.tolist())


@pytest.mark.parametrize("objective", ["vehicle_time", "traveller_cost", "profit"])
def test_at_the_searchs_own_prices_the_best_rides_cost_what_they_are_worth(objective):
    case = town(0, search={"up_to": "door_to_door"}, matching={"objective": objective}, store={"rides": "all"})
    result = case.pool()
    reduced = result.candidates.set_index("ride").reduced_cost
    scale = result.rides["traveller_cost" if objective == "traveller_cost" else "vehicle_time"].mean()
    assert result.run["reduced_costs"] == {"prices": "search", "level": "door_to_door"}
    assert reduced.min() == approx(0, abs=0.01 * scale) and reduced.max() > 0.05 * scale


def test_rides_along(result):
    paths = answer("MATCH (r:Ride {run: $run}) WHERE 'hyper' IN r.levels RETURN r.id AS ride, r.path AS path")
    for street, name in (("high street", "High Street"), ("Ring", "Quay; Ring")):
        lengths = TOWN.edges[TOWN.edges.name == name].set_index(["u", "v"]).length.to_dict()
        metres = {ride: sum(lengths.get(step, 0) for step in pairwise(path)) for ride, path in paths.to_numpy()}
        found = answer("rides_along", street=street).set_index("ride").metres.to_dict()
        assert found == approx({ride: value for ride, value in metres.items() if value}) and found
    with pytest.warns(InputWarning, match="no street named 'High St'. Did you mean 'High Street'"):
        hyperpool.query("rides_along", {"street": "High St"}, run="named")


def test_a_relationship_has_its_type_and_its_ends(result):
    edges = answer("MATCH (:Trip {run: $run})-[edge:SHARES]->() RETURN edge").edge
    ids, shares = result.trips.id, result.shares.query("not hyper")
    expected = {("SHARES", ids[row.source], ids[row.target], row.fifo): row.saving for row in shares.itertuples()}
    assert {(e["_type"], e["_start"], e["_end"], e["fifo"]): e["saving"] for e in edges} == approx(expected, abs=1e-3)
    assert shares.saving.max() > 0
    for returned in ("[link]", "path"):
        found = answer(f"MATCH path = (:City)<-[link:IN]-(:Run {{name: $run}}) RETURN {returned} AS found").found[0]
        assert {"_type": "IN", "_start": "named", "_end": "named town"} in found


def test_a_pruned_run_says_so_and_all_edges_can_be_kept(server, command, monkeypatch):
    whole = CROWD.with_parameters(search={"mode": "exhaustive"}).pool()
    for name, value in {"SMALL_GRAPH": 0, "EDGES_PER_TRIP": 2, "HYPER_EDGES_PER_TRIP": 1, "BEST_EDGES": 4}.items():
        monkeypatch.setattr(f"hyperpool.search.discovery.{name}", value)
    pruned = CROWD.pool("neo4j", "pruned")
    run = stored("pruned")
    assert [run[key] for key in ("exhaustive", "all_edges", "all_trip_edges", "all_ride_edges")] == [False] * 4
    assert pruned.run["all_edges"] == {"door_to_door": False, "hyper": False} and run["notes"] == pruned.run["notes"]
    assert "'pruned' has pruned SHARES edges" in command("query", "degrees", "--run", "pruned", "--format=csv").stderr
    for query in (EDGES, EDGES.replace("$run", "'pruned'"), "MATCH (:Trip)-[e:SHARES]->() RETURN count(e)"):
        with pytest.warns(InputWarning) as said:
            hyperpool.query(query)
        assert any("'pruned' has pruned SHARES edges" in str(warning.message) for warning in said)
    answer("MATCH (t:Trip {run: $run}) RETURN count(t) // not (t)-[:SHARES]-()", "pruned")
    with pytest.raises(InputError, match=r"search\.prove"):
        hyperpool.query("prices", run="pruned")
    with pytest.raises(InputError, match="have no `name`"):
        hyperpool.query("rides_along", {"street": "High Street"}, run="pruned")

    kept = CROWD.with_parameters(store={"edges": "all"}).pool("neo4j", "kept")
    assert_identical(kept, pruned)
    assert_frame_equal(kept.shares.query("not hyper"), whole.shares.query("not hyper"))
    assert answer(EDGES, "kept").edges[0] == (~whole.shares.hyper).sum() > (~pruned.shares.hyper).sum()
    with pytest.warns(InputWarning, match="between its stop-to-stop rides"):  # not all of those were found
        found = hyperpool.query("MATCH (:Ride {run: $run})-[e:SHARES]->(r) RETURN count(r.kind) AS n", run="kept")
    assert found.n[0] == kept.shares.hyper.sum() > pruned.shares.hyper.sum()


def test_an_exhaustive_run_says_so(result):
    assert [stored("named")[key] for key in ("exhaustive", "all_edges", "rules")] == [True, True, []]


def test_a_released_run_says_what_it_lacks(ask):
    restore(FORMATS[0], ask)
    hyperpool.store_result(hyperpool.Result.open(FORMATS[0] / "result"), "released folder")
    try:
        for run in ("released", "released folder"):
            for query, words in (
                ("degrees", "is not known"),
                ("MATCH (:Trip {run: $run})-[s:SHARES]->() RETURN sum(s.saving)", "no `saving`"),
                ("MATCH (r:Ride {run: $run}) RETURN r.reduced_cost", "no `reduced_cost`"),
                ("MATCH (r:Run {name: $run}) RETURN r.rules", "no `rules`"),
            ):
                with pytest.warns(InputWarning) as said:
                    assert len(hyperpool.query(query, run=run))
                assert any(words in str(warning.message) for warning in said)
        paths = "MATCH (r:Ride {run: $run}) RETURN count(r.path) AS n"
        assert answer(paths, "released folder").n[0] > 0
        with pytest.warns(InputWarning, match="no `path`"):
            hyperpool.query(paths, run="released")
    finally:
        hyperpool.drop(run="released folder")
        hyperpool.drop(city="released town", drop_runs=True)


def test_a_number_for_a_trips_id_draws_a_warning(result, command):
    asked = ("query", "MATCH (t:Trip {run: $run, id: $trip}) RETURN t.id AS id", "--run=named", "--format=json")
    assert """--param trip='"7"'""" in command(*asked, "--param=trip=7").stderr
    done = command(*asked, '--param=trip="7"')
    assert (json.loads(done.stdout), done.stderr) == ([{"id": "7"}], "")
    assert len(answer("alternatives", trip=7))


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("MATCH (:Hyperpool:Trip {run: $run, id: 7})", True),
        ("MATCH(t:Trip) WHERE t.id = 7", True),
        ("MATCH (t:Trip) WHERE 7 = t.id", True),
        ("MATCH (t:Trip) WHERE t.id in ['6', 7]", True),
        ("MATCH (t:Trip) WHERE t.id IN $numbers", True),
        ("MATCH (:Ride)-[:CARRIES]->(t {id: 7})", True),
        ("MATCH (a:Trip)-[:SHARES]-(b) WHERE b.id = 7", True),
        ("MATCH (t:Trip {id: '7', time: 7}) // t.id = 7", False),
        ("MATCH (r:Ride {id: 7})-[:CARRIES]->(t:Trip) WHERE r.id = 7", False),
        ("MATCH (t:Trip)<-[:CARRIES]-(r {id: 7})", False),
        ("MATCH (t:Trip) WHERE toInteger(t.id) = 7 OR t.id = toString(7) OR t.id IN [$text]", False),
    ],
)
def test_where_a_number_is_taken_for_an_id(text, warns):
    assert bool(Wording(text).about_numeric_ids({"numbers": [7], "text": "7"})) == warns


def test_a_rule_that_reads_edges_is_told_that_it_runs_first(server):
    rule = "MATCH (a:Trip {run: $run})-[:SHARES]->(b) RETURN a, b"
    result = CROWD.with_parameters(search={"up_to": "private"}).pool("neo4j", "too early", rules=rule)
    assert "It reads SHARES, but rules run before the search" in " ".join(stored("too early")["notes"])
    assert stored("too early")["rules"] == [rule] and (result.candidates.reduced_cost.abs() < 1e-6).all()
