"""Making a result again from its folder, as the manual says."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hyperpool
from tests.cases import town
from tests.comparison import assert_identical
from tests.service.cases import served_town

RULE = "// Schools do not mix.\nMATCH (a:Trip {run: $run}), (b:Trip {run: $run}) WHERE a.school < b.school RETURN a, b"
CASE = town(3, trips=10, search={"max_degree": 3, "effort": "quick"}, behaviour={"value_of_time_factor": 0.5})
CASE = CASE.with_trips(CASE.trips.drop(columns="value_of_time").assign(school=[0, 1] * 5, party=[1, 1, 2, 1, 1] * 2))


def test_a_pooling(server, tmp_path):
    (rule := tmp_path / "schools.cypher").write_text(RULE)
    CASE.pool(rules=rule, stops=pd.DataFrame({"node": CASE.nodes.id[::2]}), out=(folder := tmp_path / "first"))
    rule.unlink()
    old = hyperpool.Result.open(folder)
    run = old.record
    assert old.run["rules"] == [{"name": "schools.cypher", "text": RULE}] and run.pairs_kept_apart == 25
    again = hyperpool.pool(
        old.network,
        str(folder),
        old.parameters,
        rules=[rule.text for rule in run.rules],
        stops=run.stops and pd.DataFrame({"node": run.stops}),
        window=run.windows and run.windows.minutes,
        engine="memory",
        out=tmp_path / "again",
    )
    assert_identical(saved := hyperpool.Result.open(tmp_path / "again"), old)
    for table in ("trips", "candidates", "candidate_travellers", "shares"):
        assert_frame_equal(getattr(saved, table), getattr(old, table), check_exact=True, obj=table)
    assert again.run["inputs"] == old.run["inputs"] and hyperpool.check(folder) == []


def test_a_service(server, tmp_path):
    case = served_town(0, trips=8).with_columns(school=[0, 1] * 4)
    first = case.serve(rules=RULE, out=tmp_path)
    old = hyperpool.ServiceResult.open(tmp_path)
    rules = [rule.text for rule in old.record.rules]
    again = hyperpool.run_service(old.network, tmp_path, case.vehicles, old.parameters, rules=rules, engine="memory")
    assert rules == [RULE] and len(first.riders)
    for table in ("totals", "requests", "calls"):
        assert_frame_equal(getattr(again, table), getattr(first, table), obj=table)


def test_windows_cannot_keep_every_edge():
    with pytest.raises(hyperpool.InputError, match=r"store\.edges=all needs all trips in one search"):
        CASE.with_parameters(store={"edges": "all"}).pool(window=5)
