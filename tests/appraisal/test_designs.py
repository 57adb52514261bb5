"""A project of three designs: what they share, how their figures follow from their runs, and what is run again."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.kinds.registry import solve
from hyperpool.requests import Design
from tests.appraisal.project import NAMES, SETTINGS, request_for, survey
from tests.listener import Listener
from tests.transit_town import TransitTown, lon

FIGURES = [
    "vehicles",
    "asking",
    "riders",
    "served_share",
    "riders_per_hour",
    "operating_cost_per_year",
    "fares_per_year",
    "bus_cost_saved_per_year",
    "public_cost_per_year",
    "public_cost_per_rider",
    "net_km",
    "benefit_per_year",
]


@pytest.fixture(scope="module")
def project(project_folder):
    return hyperpool.Appraisal.open(project_folder)


def records(folder, pattern="*/*_r?/run.json"):
    return {path: json.loads(path.read_bytes()) for path in sorted(folder.glob(pattern))}


def test_each_design_has_its_figures_with_the_percentiles_of_shared_draws(project):
    designs, draws = project.designs.set_index("design"), project.draws
    assert tuple(designs.index) == NAMES and len(draws) == 9
    for side, quantile in (("low", 0.1), ("high", 0.9)):
        ends = draws.groupby("design", sort=False)[FIGURES].quantile(quantile)
        assert designs[[f"{name}_{side}" for name in FIGURES]].to_numpy() == approx(ends.to_numpy(), nan_ok=True)
    values = ["uptake", "speeds", "value_of_time", "dwell", "cost_per_hour", "cost_of_driving"]
    assert (draws.groupby("draw")[values].nunique() == 1).all(axis=None)
    costs = draws["operating_cost_per_year"] - draws["fares_per_year"] + draws["transit_fares_lost_per_year"]
    assert draws["public_cost_per_year"].tolist() == approx((costs - draws["bus_cost_saved_per_year"]).tolist())
    assert designs["bus_cost_saved_per_year"].tolist() == approx([0, 0, 2.4 * 90 * 300])
    assert set(draws["vehicles"][draws["design"] == NAMES[2]]) == {2}


def test_each_draw_has_the_fewest_vans_for_its_own_values(project, project_folder):
    tried = pd.read_csv(project_folder / "draw_runs.csv").set_index(["design", "case", "vehicles"])["served_share"]
    for draw in project.draws[project.draws["design"] != NAMES[2]].itertuples():
        assert not tried[draw.design, f"draw={draw.draw}", draw.vehicles] < 0.7
        assert draw.vehicles == 1 or tried[draw.design, f"draw={draw.draw}", draw.vehicles - 1] < 0.7
        run = hyperpool.ServiceResult.open(project_folder / draw.folder)
        assert run.totals["operating_cost"][0] == approx(draw.cost_per_hour * run.totals["paid_hours"][0])
        assert run.requests["value_of_time"][0] == approx(36 * draw.value_of_time)
    assert project.draws["cost_per_hour"].between(39, 149).all()


def test_the_uptake_does_ask_for_the_first_design_and_all_keep_its_constant(project, project_folder):
    first = project.table.query("design == @NAMES[0] and assumption == ''")
    assert (first["asking"] / project.designs["may_book"][0]).tolist() == approx([0.1, 0.2, 0.3], rel=0.1)
    central = records(project_folder, "*/central_*_r?/run.json").values()
    assert len(central) > 90 and len({run["parameters"]["choice"]["service_constant"] for run in central}) == 1


def test_the_groups_of_each_kind_add_up_to_the_design(project):
    groups = project.groups
    assert list(groups["by"].unique()) == ["all", "age", "driving", "district", "mode"]
    sums = groups.groupby(["design", "by"], sort=False)[["trips", "riders", "benefit_per_year", "worse_off"]].sum()
    for design in project.designs.itertuples():
        whole = [240, design.riders, design.benefit_per_year, design.worse_off]
        assert sums.loc[design.design].to_numpy() == approx(np.tile(whole, (5, 1)))
    young = groups.query("design == @NAMES[1] and group == 'under 18'").iloc[0]
    children = survey().query("age < 18")
    assert (young["trips"], young["people"]) == (2 * len(children), 2 * children["person"].nunique())
    assert young["riders_per_1000_trips"] == approx(1000 * young["riders"] / young["trips"])
    assert (groups.query("design != @NAMES[2]")["benefit_per_year"] >= 0).all()


def test_only_a_changed_design_is_run_again_and_each_is_stored(project, project_folder, server, tmp_path):
    folder = shutil.copytree(project_folder, tmp_path / "result")
    before = records(folder)
    request = request_for(tmp_path / "town", folder, engine="neo4j", name="valley")
    cut = replace(request.designs[2], name="cut", vehicles=0)
    listener = Listener()
    again = solve(replace(request, designs=(request.designs[0], cut)), listener)
    after = records(folder)
    assert {path.parent.parent.name for path in after} == {"village", "cut", "trials"}
    assert all(
        run["id"] == before[path]["id"] for path, run in after.items() if "cut" not in str(path.relative_to(folder))
    )
    pd.testing.assert_frame_equal(again.designs[:1], project.designs[:1], check_dtype=False)
    assert again.designs["riders"][1] == 0 and again.designs["benefit_per_year"][1] < 0
    assert listener.begun.count("reading the trips") == listener.begun.count("routing by transit") == 1
    vans = "MATCH (v:Vehicle {run: $run}) RETURN count(v) AS vans"
    assert [hyperpool.query(vans, run=f"valley-{name}")["vans"][0] for name in ("village", "cut")] == [1, 0]


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"changes": {"service.hubs": "Statoin"}}, "the design 'odd': service.hubs: the timetable has no stop"),
        ({"changes": {"choice.scale": 1}}, "the design 'odd' sets choice.scale, which all designs must share"),
        ({"area": "fields.geojson"}, "the design 'odd': no trip may book, because none of the trips has both ends"),
        ({"vehicles": 0}, "the design 'odd': --vehicles takes"),
        ({"name": "Village"}, "two designs have the same name"),
    ],
)
def test_a_wrong_design_is_refused_by_name_before_anything_is_written(design, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = [(lon(at), lat) for at, lat in ((30, -0.01), (40, -0.01), (40, 0.01), (30, 0.01), (30, -0.01))]
    (tmp_path / "fields.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    request = request_for(tmp_path / "town", tmp_path / "out", parameters=hyperpool.Parameters())
    with pytest.raises(hyperpool.InputError, match=words):
        solve(replace(request, designs=(request.designs[0], Design(**{"name": "odd"} | design))))
    assert not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


def test_demand_answers_to_the_fare_in_separate_runs(town):
    def served(changes):
        return town.serve(hyperpool.Trips(survey(), scale=20), 12, SETTINGS | changes, area=None, uptake=0.05)

    usual, dear = served({}), served({"service.base_fare": 20})
    assert dear.parameters.choice.service_constant == usual.parameters.choice.service_constant
    assert dear.totals["asking"][0] < 0.6 * usual.totals["asking"][0]
    assert dear.record.service.choice.share_at_the_reference_fare == approx(0.05, rel=0.3)
    own = served({"service.base_fare": 20, "choice.uptake_base_fare": 20})
    assert own.totals["asking"][0] == approx(usual.totals["asking"][0], rel=0.15)


def test_a_calibration_makes_its_own_fare_the_reference(town, tmp_path):
    fit = hyperpool.calibrate(town.network, survey(), {"service.base_fare": 5}, out=tmp_path, uptake=0.1)
    assert hyperpool.Parameters.read(tmp_path / "config.toml").choice.uptake_base_fare == 5
    assert fit.parameters.choice.uptake_fare_per_km == 0.375


def test_the_benefit_is_the_gain_in_the_best_utility_with_explicit_random_terms(town):
    changes = SETTINGS | {"choice.model": "logit", "choice.nest": 1, "choice.service_constant": -5}
    result = town.serve(survey()[:30], 1, changes | {"transit.withdraw": "W"}, area=None)
    carried = result.totals["served_share"][0]
    terms = np.random.default_rng(0).gumbel(size=(3, 200_000, 1)) / 0.1
    costs = result.benefits.set_index("trip")
    after = terms[0] - costs["choice_cost_today"].to_numpy()
    with_a_van = np.maximum(after, terms[1] - costs["choice_cost_service"].to_numpy())
    loss = costs["choice_cost_today"] - costs["choice_cost_before"]
    assert 0 < carried < 1 and (loss > 1).any()
    assert costs["benefit"].tolist() == approx(
        (carried * (with_a_van - after).mean(axis=0) * costs["may_book"] - loss).tolist(), abs=0.15
    )
    assert result.totals["benefit"][0] == approx(costs["benefit"].sum())


def test_a_cost_is_stated_even_at_its_default(tmp_path):
    from hyperpool.parameters import is_stated

    stated = hyperpool.Parameters().replace({"fleet.van.per_hour": 24}).replace({"seed": 1})
    request = request_for(tmp_path, tmp_path, parameters=stated)
    for parameters in (stated, request.from_json(request.to_json()).parameters):
        assert is_stated(parameters, "fleet.van.per_hour") and not is_stated(parameters, "fleet.van.per_km")
    assert stated == hyperpool.Parameters(seed=1)
