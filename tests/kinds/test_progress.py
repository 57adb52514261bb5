"""Whole jobs tell of their progress and can be cancelled, in this process, on workers and in a child process."""

import dataclasses
import os
import subprocess
import sys
import time

import psutil
import pytest

import hyperpool
from hyperpool.context import RunContext
from hyperpool.kinds.child import solve_in_child
from hyperpool.requests import ClusterChoice, PoolingRequest
from hyperpool.runs import searching
from hyperpool.studies.cluster import Cluster
from tests.calibration.cases import chosen, grid
from tests.cases import town
from tests.comparison import assert_identical
from tests.listener import Listener
from tests.service.cases import served_town

TOWN = town(0, trips=12, search={"max_degree": 3})
SCRIPT = """
import sys, hyperpool
from tests.cases import town

print("the script runs", flush=True)
script, case = sys.modules["__main__"], town(0, trips=4)

class Look(hyperpool.Progress):
    def begin(self, phase):
        assert sys.modules["__main__"] is script

hyperpool.sweep(case.network, case.trips, {"seed": [1]}, case.parameters, out=sys.argv[1], progress=Look())
"""


def request_for(case, out, **options):
    parameters = hyperpool.Parameters(**case.parameters)
    trips = hyperpool.Trips(case.trips)
    return PoolingRequest(city=case.network, trips=trips, parameters=parameters, engine="memory", out=out, **options)


def our_processes(module):
    children = [child for child in psutil.Process().children(recursive=True) if child.status() != psutil.STATUS_ZOMBIE]
    return [child for child in children if module in child.cmdline()]


@pytest.mark.parametrize("solve", [TOWN.pool, served_town(1, service={"notice": 60}).serve], ids=["pooling", "service"])
def test_a_cancel_in_any_phase_leaves_the_folder_as_it_was(solve, tmp_path):
    solve(out=tmp_path, progress=(whole := Listener()))
    whole.assert_it_ran_to_the_end()
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    for count in range(len(whole.begun)):
        with pytest.raises(hyperpool.Cancelled):
            solve(out=tmp_path, progress=(heard := Listener(lambda heard, count=count: len(heard.begun) >= count)))
        assert heard.begun == whole.begun[:count] and heard.open == []
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_each_of_the_logits_runs_has_the_whole_time_limit(monkeypatch):
    def spend_it_all(instance, wanted, parameters, context, *others):
        allowed.append(context.seconds_left)
        duties = book(instance, wanted, parameters, context, *others)
        context.deadline = 0
        return duties

    book, allowed = searching.book, []
    monkeypatch.setattr(searching, "book", spend_it_all)
    parameters = {"search.effort": "quick", "search.time_limit": 600, "network.max_walk": 0}
    result = hyperpool.run_service(grid(), chosen(300), 2, parameters, uptake=0.1, engine="memory")
    assert len(allowed) == len(result.run["service"]["choice"]["asking"]) > 1 and min(allowed) > 500


def test_a_calibration_runs_to_the_end_and_opens_from_its_folder(tmp_path):
    found = hyperpool.calibrate(grid(), chosen(300), out=tmp_path, uptake=0.02, progress=(heard := Listener()))
    heard.assert_it_ran_to_the_end()
    opened = hyperpool.Calibration.open(tmp_path)
    assert (opened.parameters, opened.sentences, opened.notes) == (found.parameters, found.sentences, found.notes)
    assert opened.estimates.equals(found.estimates) and list(opened.errors) == list(found.errors)


def test_a_cancelled_study_stops_its_workers_and_resumes(tmp_path):
    def sweep(heard):
        vary = {"seed": [1, 2, 3, 4, 5, 6]}
        return hyperpool.sweep(TOWN.network, TOWN.trips, vary, TOWN.parameters, out=tmp_path, workers=1, progress=heard)

    with pytest.raises(hyperpool.Cancelled):
        sweep(heard := Listener(lambda _: any(tmp_path.glob("*/run.json"))))
    assert heard.open == [] and our_processes("hyperpool.studies.workers") == []
    assert [path.name for path in tmp_path.iterdir()] == [next(tmp_path.glob("*/run.json")).parent.name]
    heard = Listener()
    assert sweep(heard).folder.nunique() == 6
    assert "6 runs: 1 already done, 5 to do." in heard.said
    heard.assert_it_ran_to_the_end()


def half_done_until_cancelled(network, folder, context):
    """A task that leaves a file when it learns of the cancel."""
    try:
        with context.phase("work", share=1) as advance:
            for step in range(3000):
                advance(min(0.4 + step / 1000, 0.5))
                time.sleep(0.02)
    except hyperpool.Cancelled:
        (folder / "cancelled").touch()
        raise


def dies_once(network, folder, context):
    if not (folder / "died").exists():
        (folder / "died").touch()
        os.kill(os.getpid(), 9)
    return len(network.nodes)


def test_a_worker_reports_its_share_hears_of_a_cancel_and_is_replaced_if_it_dies(tmp_path):
    heard = Listener()
    heard.should_cancel = lambda: bool(heard.overall) and not (tmp_path / "cancelled").exists()
    answers = {}
    with Cluster(TOWN.network, ClusterChoice(workers=1), RunContext(heard)) as cluster:
        with pytest.raises(hyperpool.Cancelled):
            cluster.run(half_done_until_cancelled, [tmp_path], answers.__setitem__)
        assert 0.4 <= heard.overall[0] <= 0.5
        heard.overall.clear()
        cluster.run(dies_once, [tmp_path], answers.__setitem__)  # the one worker is free only once that task has ended
    assert (tmp_path / "cancelled").exists() and answers == {0: len(TOWN.network.nodes)}


def test_a_script_needs_no_guard_and_keeps_its_module(tmp_path, pytestconfig):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    variables = os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)}
    done = subprocess.run([sys.executable, script, tmp_path / "out"], env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "the script runs\n", "")


def test_a_child_process_gives_the_same_result_and_the_same_events(tmp_path):
    direct = TOWN.pool(progress=(here := Listener()))
    assert_identical(solve_in_child(request_for(TOWN, tmp_path), there := Listener()), direct)
    assert (there.begun, there.said) == (here.begun, here.said)
    there.assert_it_ran_to_the_end()


def test_a_childs_error_is_raised_as_what_it_is(tmp_path):
    asked = dataclasses.replace(request_for(TOWN, tmp_path / "out"), trips=hyperpool.Trips(tmp_path / "none.csv"))
    with pytest.raises(hyperpool.InputError, match=r"none\.csv"):
        solve_in_child(asked, heard := Listener())
    assert heard.begun and heard.open == []


@pytest.mark.parametrize("is_killed", [False, True], ids=["cancelled", "killed"])
def test_a_child_that_is_stopped_leaves_nothing(is_killed, tmp_path):
    def stop(heard):
        children.extend(our_processes("hyperpool.kinds.child") if heard.open and not children else [])
        if children and is_killed and children[0].is_running():
            children[0].kill()
        return bool(children) and not is_killed

    children = []
    large = town(0, trips=300, search={"mode": "guided", "effort": "thorough"})
    with pytest.raises(hyperpool.HyperpoolError if is_killed else hyperpool.Cancelled):
        solve_in_child(request_for(large, tmp_path / "out"), heard := Listener(stop))
    assert heard.open == [] and not children[0].is_running() and not (tmp_path / "out").exists()
