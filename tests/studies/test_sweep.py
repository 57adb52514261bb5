"""Studies."""

import os
import shutil
import threading
import time
from types import SimpleNamespace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hyperpool
from hyperpool import Result
from hyperpool.context import RunContext
from hyperpool.inputs.sources import Inputs
from hyperpool.results.folder import read_record
from hyperpool.results.record import Scenario
from hyperpool.studies import tasks, windows
from hyperpool.studies.findings import critical_mass
from tests.cases import town
from tests.comparison import assert_identical
from tests.listener import Listener
from tests.studies.conftest import Processes

TOWN = town(0, trips=12, matching={"gap": 0.01}, search={"mode": "auto", "max_degree": 3})
TOWN = TOWN.with_trips(TOWN.trips.drop(columns="value_of_time"))
VARY = {"fares.hyper_discount": [0.45, 0.6], "sample": [2, 10]}


def sweep(dask, out, vary=VARY, case=TOWN, **options):
    options = {"replications": 2, "out": out, "scheduler": dask.address} | options
    return hyperpool.sweep(case.network, case.trips, vary, case.parameters, **options)


def ids(folder):
    return {path.parent.name: Result.open(path.parent).run["id"] for path in folder.glob("*/run.json")}


@pytest.fixture(scope="module")
def study(dask, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder, sweep(dask, folder)


def test_each_scenario_is_the_run_that_pool_makes(study):
    folder, summary = study
    assert len(summary) == len(pd.read_csv(folder / "summary.csv")) == 4 * 2 * 4
    parameters = hyperpool.Parameters(**TOWN.parameters).replace({"fares.hyper_discount": 0.6})
    alone = hyperpool.pool(TOWN.network, hyperpool.Trips(TOWN.trips, sample=10), parameters, engine="memory")
    assert_identical(Result.open(folder / "hyper_discount=0.6_sample=10_r1"), alone)
    rows = summary.query("folder == 'hyper_discount=0.6_sample=10_r1'")
    assert rows.vehicle_hours.tolist() == alone.kpis.vehicle_hours.tolist()


def test_a_study_can_vary_the_last_level(dask, tmp_path):
    summary = sweep(dask, tmp_path, {"search.up_to": ["hyper", "shuttle"]}, replications=1)
    last = summary.drop_duplicates("folder", keep="last")
    assert last.level.tolist() == ["hyper", "shuttle"]
    assert last.shuttle_travellers.iloc[0] == 0 < last.shuttle_travellers.iloc[1]
    assert "in hyper or shuttle" in hyperpool.write_report(tmp_path).read_text(encoding="utf-8")


def test_the_fleets_of_a_study_and_a_key_that_is_idle(command, dask, tmp_path):
    case = TOWN.with_trips(TOWN.trips.assign(value_of_time=12))
    sweep(
        dask, tmp_path, {"fares.hyper_discount": [0.5, 0.9], "behaviour.value_of_time": [9, 20]}, case, replications=1
    )
    assert (
        "fares.hyper_discount = 0.5, behaviour.value_of_time = 9 needs the least" in command("fleet", tmp_path).stdout
    )
    last = pd.read_csv(tmp_path / "summary.csv").iloc[-1]
    fleet = Result.open(tmp_path / last.folder).extras["fleet"].iloc[-1]
    assert (last.vehicles, last.subsidy) == pytest.approx((fleet.vehicles, fleet.cost - fleet.revenue))
    page = hyperpool.write_report(tmp_path).read_text(encoding="utf-8")
    assert "Varying behaviour.value_of_time changes nothing" in page and "least subsidy" in page
    assert "Varying fares" not in page


def test_a_study_names_the_runs_that_a_time_limit_cut_short(dask, tmp_path):
    for _ in ("they are run", "they are found done"):
        sweep(dask, tmp_path, {"search.time_limit": [1e-6, 600]}, replications=1, progress=(heard := Listener()))
        [note] = [note for note in heard.said if note.startswith("search.time_limit cut 1 of 2 runs short")]
        assert note.endswith(": time_limit=1e-06_r1.") and note in read_record(tmp_path).study.notes


@pytest.mark.parametrize("window", [None, 30])
def test_a_worker_compiles_before_its_clock_starts(window, monkeypatch):
    def slowly(wanted, context):
        compiled.extend(wanted)
        monkeypatch.setattr("hyperpool.context.time", SimpleNamespace(perf_counter=lambda: time.perf_counter() + 1000))

    compiled, parameters = [], hyperpool.Parameters(**TOWN.parameters).replace({"search.time_limit": 600})
    job = Inputs(TOWN.network, hyperpool.Trips(TOWN.trips)).job(parameters, RunContext(), None).prepared(TOWN.network)
    monkeypatch.setattr(windows if window else tasks, "compile_now", slowly)
    context = RunContext()
    if window:
        windows.solve_alone(TOWN.network, job, context)
    else:
        tasks._do(TOWN.network, tasks.PoolingTask("run", job, "town", Scenario()), context)
    assert "search.local." in compiled and not context.cut_short


def test_replications_redraw_and_scenarios_share_the_draws(study):
    def draws(name):
        return Result.open(study[0] / f"hyper_discount={name}").trips.set_index("id").value_of_time.to_dict().items()

    assert draws("0.45_sample=2_r2") < draws("0.6_sample=10_r2") == draws("0.45_sample=10_r2")
    assert not draws("0.6_sample=10_r1") & draws("0.6_sample=10_r2")


def test_a_cluster_whose_workers_all_leave_says_so_and_gives_up(tmp_path, monkeypatch):
    class Leave(hyperpool.Progress):
        def advance(self, share):
            worker.kill()

        def note(self, message):
            said.append(message)

    monkeypatch.setattr("hyperpool.studies.cluster.WAIT_FOR_RETURN", 5)
    lonely, said = Processes(tmp_path), []
    try:
        worker = lonely.add_worker()
        with pytest.raises(hyperpool.ServerError, match="all the Dask workers left"):
            sweep(lonely, tmp_path / "out", progress=Leave())
    finally:
        lonely.close()
    assert said[-1].startswith("All workers have left") and ids(tmp_path / "out")


def test_a_killed_worker_changes_nothing(dask, study, tmp_path):
    victim = dask.add_worker()
    dask.client.wait_for_workers(2)
    [address] = [address for address, pid in dask.client.run(os.getpid).items() if pid == victim.pid]

    def kill_at_work():
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            if any("on_worker" in key for key in dask.client.processing()[address]):
                return victim.kill()

    (killer := threading.Thread(target=kill_at_work)).start()
    summary = sweep(dask, tmp_path)
    killer.join()
    assert victim.wait(5) != 0
    assert_frame_equal(summary, study[1])
    for name in summary.folder.unique():
        assert_identical(Result.open(tmp_path / name), Result.open(study[0] / name))


def test_run_again_it_does_what_is_missing_or_changed(dask, study, tmp_path):
    folder = shutil.copytree(study[0], tmp_path / "copy")
    before = ids(folder)
    (folder / "hyper_discount=0.6_sample=2_r1" / "rides.csv").unlink()
    sweep(dask, folder)
    assert [name for name, new in ids(folder).items() if new != before[name]] == ["hyper_discount=0.6_sample=2_r1"]
    before = ids(folder)
    sweep(dask, folder, case=TOWN.with_trips(TOWN.trips.assign(time=TOWN.trips.time + 1)))
    assert not set(ids(folder).values()) & set(before.values())


def test_a_failure_is_reported_and_the_others_finish(command, tmp_path):
    folder = TOWN.write(tmp_path / "town")
    flags = ["--vary", "network.speeds=flat,roads", "--vary", "sample=3,99", "--workers", 1, "--out", tmp_path / "out"]
    done = command("sweep", folder, folder / "trips.csv", *flags)
    assert done.returncode == 1
    assert "3 of 4 runs failed" in done.stderr and "only 12" in done.stderr and "speed_kph" in done.stderr
    assert set(pd.read_csv(tmp_path / "out" / "summary.csv").folder) == {"speeds=flat_sample=3_r1"}
    assert "speeds=roads_sample=3_r1 failed" in hyperpool.write_report(tmp_path / "out").read_text(encoding="utf-8")


def test_the_report_answers_on_critical_mass(study):
    page = hyperpool.write_report(study[0]).read_text(encoding="utf-8")
    assert page.count("<img") == 2 and "first appear at 10 trips" in page
    some = study[1].assign(hyper_rides=study[1]["replication"] - 1)
    assert "Some replications still have none" in critical_mass(some, ["sample"])[0]
    assert "No hyper ride" in critical_mass(some.assign(hyper_rides=0), ["sample"])[0]


@pytest.mark.parametrize(
    ("vary", "cause"), [({"fares.per_mile": [1]}, "fares.per_km"), ({"seed": [-1]}, "seed"), ({"sample": []}, "list")]
)
def test_a_bad_grid_stops_before_any_work(dask, tmp_path, vary, cause):
    with pytest.raises(hyperpool.InputError, match=cause):
        sweep(dask, tmp_path / "out", vary)
    assert not (tmp_path / "out").exists()


def test_a_study_and_a_result_do_not_overwrite_each_other(dask, study):
    with pytest.raises(hyperpool.InputError, match="a study"):
        TOWN.pool(out=study[0])
    with pytest.raises(hyperpool.InputError, match="result of a pooling"):
        sweep(dask, study[0] / study[1].folder[0])


def test_a_study_saves_its_means_with_their_intervals(study):
    folder, summary = study
    means = pd.read_csv(folder / "means.csv").set_index(["scenario", "level"])
    hours = summary.groupby(["scenario", "level"], sort=False).vehicle_hours
    assert means.vehicle_hours.tolist() == pytest.approx(hours.mean().tolist())
    half = 12.7062 * (hours.max() - hours.min()) / 2  # Student's t for two values
    assert half.any() and (means.vehicle_hours_high - means.vehicle_hours).tolist() == pytest.approx(
        half.tolist(), abs=1e-4
    )
