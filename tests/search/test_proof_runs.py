"""A run with a proof: what it stores and says, when it is stopped, and what it refuses."""

import contextvars
import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import Cancelled, InputError, Parameters, Progress
from hyperpool.context import FINISHING, RunContext
from hyperpool.kernels import needs
from hyperpool.kernels.compiled import THREADS
from hyperpool.kinds.child import solve_in_child
from hyperpool.results.pooling import summary
from hyperpool.search.model.records import NEVER
from hyperpool.search.proof import levels, passes
from tests.cases import town
from tests.comparison import assert_identical
from tests.kinds.test_progress import request_for
from tests.oracle import KINDS
from tests.search.test_people_and_profit import PROFIT
from tests.search.test_proof import PROVE, starve_the_search
from tests.service.cases import served_town
from tests.shuttle_checks import assert_sound

SMALL = town(0, **PROVE)
# It has more first pick-ups than a pass has jobs under way, so that later jobs start from the repairs of earlier ones.
LARGER = town(3, trips=44, minutes=200, matching={"gap": 0.02}, **PROVE).with_parameters(search={"max_degree": 3})


@cache
def proved(case):
    return case.pool()


def prices_at(result, level):
    return result.extras["prices"].query("level == @level").set_index("trip")["price"]


def against(result):
    return [result.record.gaps[level].against for level in KINDS[1:]]


class StopIn(Progress):
    """Cancels once a phase has begun, or raises what Ctrl-C does."""

    def __init__(self, phase, interrupt=False):
        self.phase, self.interrupt, self.is_due = phase, interrupt, False

    def begin(self, phase):
        self.is_due |= phase == self.phase

    def should_cancel(self):
        if self.is_due and self.interrupt:
            self.is_due, self.phase = False, None
            raise KeyboardInterrupt
        return self.is_due


def test_threads_do_not_change_the_proof(monkeypatch):
    monkeypatch.setattr("hyperpool.search.proof.bounds._ALLOWANCE", 0.0)

    def pool(threads):
        THREADS.set(threads)
        return LARGER.pool()

    one, three = (contextvars.copy_context().run(pool, threads) for threads in (1, 3))
    assert_identical(one, three)
    assert one.extras["prices"].equals(three.extras["prices"]) and one.record.proofs == three.record.proofs


def test_the_proof_only_improves_the_answer(monkeypatch):
    starve_the_search(monkeypatch)
    case = LARGER.with_trips(LARGER.trips[:30])
    without, result = case.with_parameters(search={"prove": False}).pool(), case.pool()
    gains = without.kpis.vehicle_hours - result.kpis.vehicle_hours
    assert gains.min() > -1e-9 and gains.max() > 0.01
    assert (np.diff(result.kpis.vehicle_hours) <= 1e-9).all()


@pytest.mark.parametrize(("own", "name"), [({}, "price"), ({"price": 7.5}, "shadow_price")])
def test_engines_agree_and_each_stored_trip_has_its_price(own, name, ask):
    result = SMALL.with_trips(SMALL.trips.assign(**own)).pool("neo4j", f"proved_{name}")
    assert result.kpis.equals(proved(SMALL).kpis) and result.extras["prices"].equals(proved(SMALL).extras["prices"])
    rows = ask("MATCH (t:Trip {run: $run}) RETURN t.id AS id, properties(t) AS has", run=f"proved_{name}")
    assert {row["id"]: row["has"][name] for row in rows} == approx(prices_at(result, "hyper").to_dict())
    assert all(own.items() <= row["has"].items() for row in rows)


@pytest.mark.parametrize("complete", [0, 1])
def test_a_time_limit_keeps_only_the_bound_of_a_complete_pass(complete, monkeypatch):
    run = passes.Pricer.run

    def until_the_time_is_up(self, prices, terms, advance):
        if terms.width == NEVER and (self.last or not complete):
            monkeypatch.setattr(RunContext, "seconds_left", 0.0)
            monkeypatch.setattr(passes.StopSignal, "at_deadline", at_once)
        return run(self, prices, terms, advance)

    def at_once(self, seconds, usual=passes.StopSignal.at_deadline):
        self.set()
        return usual(self, seconds)

    monkeypatch.setattr(passes.Pricer, "run", until_the_time_is_up)
    result = SMALL.pool()
    notes = " ".join(result.run["notes"])
    assert result.record.cut_short and "hyper" not in result.record.proofs
    assert "hyper level has no proof: search.time_limit ran out" in notes
    if complete:
        proof = result.record.proofs["door_to_door"]
        assert proof.passes == 1 and 0 < proof.bound <= SMALL.oracle().optimum("door_to_door", "vehicle_time") + 1e-4
    else:
        assert against(result) == ["pool"] * 3 and not result.record.proofs and "prices" not in result.extras
        assert "door-to-door level has no proof" in notes and "no set of" not in summary.about_the_search(result)


@pytest.mark.parametrize("interrupt", [False, True], ids=["cancel", "ctrl-c"])
@pytest.mark.parametrize(("phase", "count"), [("hyper proof", 2), ("stop-to-stop after proof", 3)])
def test_a_cancel_after_a_complete_pass_saves_its_bound(phase, count, interrupt, tmp_path):
    SMALL.pool(out=tmp_path, progress=StopIn(phase, interrupt))
    saved = hyperpool.Result.open(tmp_path)
    assert saved.record.proofs == {level: proved(SMALL).record.proofs[level] for level in KINDS[1 : count + 1]}
    assert against(saved) == ["all"] * count + ["pool"] * (3 - count)
    assert saved.record.cut_short and FINISHING in saved.run["notes"]
    assert prices_at(saved, "door_to_door").sum() == approx(saved.record.proofs["door_to_door"].bound)
    assert (np.diff(saved.kpis.vehicle_hours) <= 1e-9).all()


@pytest.mark.parametrize(("interrupt", "error"), [(False, Cancelled), (True, KeyboardInterrupt)])
def test_a_cancel_before_any_complete_pass_saves_nothing(interrupt, error, tmp_path):
    with pytest.raises(error):
        SMALL.pool(out=tmp_path / "out", progress=StopIn("door-to-door proof", interrupt))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("interrupt", [False, True], ids=["cancel", "ctrl-c"])
def test_a_child_that_is_cancelled_saves_its_bound(interrupt, tmp_path):
    case = town(3, trips=40, minutes=40, matching={"gap": 0.02}, **PROVE).with_parameters(search={"max_degree": 3})
    result = solve_in_child(request_for(case, tmp_path), StopIn("stop-to-stop proof", interrupt))
    assert FINISHING in result.run["notes"] and against(result)[0] == "all"
    assert prices_at(result, "door_to_door").sum() == approx(result.record.proofs["door_to_door"].bound)


def test_a_search_among_several_never_takes_a_cancel_for_its_own():
    context = RunContext(listener := StopIn(None))
    context.may_finish_early = listener.is_due = True
    for inner in (context.for_another_search(None), context.quiet(), RunContext(listener)):
        assert not inner.finish_early() and inner.is_cancelled


def test_a_sweep_proves_each_run_and_a_cancel_still_ends_it(tmp_path):
    class OnceSaved(Progress):
        def should_cancel(self):
            return any(tmp_path.glob("*/run.json"))

    def sweep(progress):
        vary = {"behaviour.delay": [1.2, 1.56, 2]}
        options = {"out": tmp_path, "workers": 1, "progress": progress}
        return hyperpool.sweep(SMALL.network, SMALL.trips, vary, SMALL.parameters, **options)

    with pytest.raises(Cancelled):
        sweep(OnceSaved())
    assert set(sweep(None).gap_against) == {"all"}
    runs = [json.loads(path.read_text(encoding="utf-8")) for path in tmp_path.glob("*/run.json")]
    assert [(list(run["proofs"]), run["cut_short"]) for run in runs] == [(list(KINDS[1:]), False)] * 3
    assert len(list(tmp_path.glob("*/prices.csv"))) == 3


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [({"objective": "traveller_cost"}, {}, "vehicle_time or profit"), ({}, {"window": 5}, "all trips in one search")],
)
def test_what_cannot_be_proved_is_refused(changes, options, cause, tmp_path):
    case = SMALL.with_parameters(matching=changes)
    with pytest.raises(InputError, match=cause):
        case.pool(**options)
    if options:
        with pytest.raises(hyperpool.HyperpoolError, match=cause):
            hyperpool.sweep(case.network, case.trips, {}, case.parameters, out=tmp_path, workers=1, **options)


def test_a_service_says_that_it_proves_nothing():
    notes = " ".join(served_town(1, search={"prove": True}).serve().run["notes"])
    assert "search.prove" in notes and "no effect" in notes


def test_shuttles_follow_a_proof_and_claim_none():
    case = SMALL.with_parameters(search={"up_to": "shuttle"})
    result = case.pool()
    assert_sound(result, case)
    assert result.record.proofs == proved(SMALL).record.proofs and result.record.gaps["shuttle"].against != "all"


@pytest.mark.parametrize(
    ("limit", "reason"), [("MOST_HYPER_EDGES", "too many shareable pairs"), ("MOST_HYPER_WORK", "too many rides")]
)
def test_a_hyper_level_out_of_reach_has_a_note_and_no_bound(limit, reason, monkeypatch):
    monkeypatch.setattr(levels, limit, 1)
    result = SMALL.pool()
    assert against(result) == ["all", "all", "pool"]
    assert set(result.record.proofs) == set(result.extras["prices"].level) == {"door_to_door", "stop_to_stop"}
    assert any("hyper level has no proof" in note and reason in note for note in result.run["notes"])
    assert "At the hyper level" not in summary.about_the_search(result)


@pytest.mark.parametrize("matching", [{}, PROFIT], ids=["vehicle_time", "profit"])
def test_the_summary_and_the_report_round_the_bound_to_the_safe_side(matching, tmp_path):
    result = SMALL.with_parameters(matching=matching).pool(out=tmp_path)
    bound = result.record.gaps["hyper"].bound
    claim = f"makes a profit above {np.ceil(100 * bound) / 100:.2f}"
    if not matching:
        claim = f"drives less than {bound // 36 / 100:.2f} hours"
    words = f"At the hyper level, no set of attractive rides {claim}"
    assert words in summary.about_the_search(result)
    assert words in hyperpool.write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("prove", [False, True])
def test_its_kernel_is_compiled_only_when_asked_for(prove):
    wanted = tuple(needs.of_a_pooling(Parameters(search={"prove": prove, "up_to": "shuttle"})))
    assert "search.proof.pricing.search_from".startswith(wanted) == prove


@pytest.mark.parametrize(("connector", "is_proved"), [(400, False), (600, True)])
def test_a_centroid_that_is_a_short_cut_leaves_no_proof(connector, is_proved):
    nodes = pd.DataFrame({"id": ["a", "b", "c"], "lon": [0, 0.006, 0.003], "lat": 0, "is_stop_only": [0, 0, 1]})
    roads = [("a", "b", 1000), ("a", "c", connector), ("c", "b", connector)]
    edges = pd.DataFrame([*roads, *((v, u, length) for u, v, length in roads)], columns=["u", "v", "length"])
    trips = pd.DataFrame({"origin": ["a", "c"], "destination": "b", "time": [0, 50]})
    result = hyperpool.pool(hyperpool.Network(nodes, edges), trips, {"search.prove": True}, engine="memory")
    assert bool(result.record.proofs) == is_proved
    assert any("centroid 'c'" in note for note in result.record.notes) != is_proved
