"""Comparing designs and appraisals, and what is shown of gains where people choose by a logit."""

import shutil
import tarfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.cli.results import compare
from hyperpool.planning.comparison_cells import extremes, of_a_design, side_by_side, winners
from hyperpool.results.service import groups, summary
from tests.appraisal.project import NAMES
from tests.checking.test_damage import FIXTURES, changed
from tests.checking.test_project import runs_of


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    with tarfile.open(FIXTURES / "appraisal" / "result.tar.xz") as archive:
        archive.extractall(root := tmp_path_factory.mktemp("released"), filter="data")
    return root / "result"


def test_two_designs_differ_draw_by_draw(project_folder, tmp_path, capsys):
    found = hyperpool.compare(project_folder / "village", project_folder / NAMES[2], out=tmp_path)
    assert found.names == (NAMES[0], NAMES[2]) and not any("constants" in note for note in found.notes)
    assert set(found.parameters["key"]) == {"--vehicles", "transit.withdraw", "service.area_ends"}
    project = hyperpool.Appraisal.open(project_folder)
    designs = project.designs.set_index("design")
    draws = project.draws.set_index(["design", "draw"])
    table = found.indicators.set_index("indicator")
    for key, sign in (("riders", 1), ("operating_cost_per_year", -1)):
        changes = draws[key][NAMES[2]] - draws[key][NAMES[0]]
        row = table.loc[key]
        assert (row["a"], row["b_high"]) == approx((designs[key][NAMES[0]], designs[f"{key}_high"][NAMES[2]]))
        assert [row["change_low"], row["change_high"]] == approx(np.percentile(changes, [10, 90]))
        assert (row["a_ahead"], row["b_ahead"], row["draws"]) == (sum(sign * changes < 0), sum(sign * changes > 0), 3)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "for the &lt;bus&gt;" in page and "<bus>" not in page and "3 of 3" in page
    assert list(pd.read_csv(tmp_path / "indicators.csv")) == list(found.indicators)
    compare(str(project_folder / "village"), str(project_folder / "feeder"))
    said = capsys.readouterr().out
    assert "service.hubs" in said and "A ahead" in said and "nan" not in said and "stranded a day" not in said


def test_projects_are_matched_by_name(project_folder):
    found = hyperpool.compare(hyperpool.Appraisal.open(project_folder), project_folder)
    assert tuple(found.indicators["design"].unique()) == NAMES and found.parameters.empty
    assert not found.indicators[["change", "change_high", "a_ahead", "b_ahead"]].any(axis=None)
    one = hyperpool.compare(project_folder, hyperpool.Appraisal.open(project_folder / "feeder"))
    assert set(one.indicators["design"]) == {"feeder"} and "Only A has village, for the <bus>" in " ".join(one.notes)


def test_what_does_not_match_is_told_how_to_name_a_design(project_folder, released):
    for other in (released, runs_of(project_folder)[0], project_folder / "north"):
        with pytest.raises(hyperpool.InputError, match=r"by its folder: .*village, .*feeder, .* \(for the <bus>\)"):
            hyperpool.compare(project_folder, other)


def test_other_draws_are_not_paired_and_a_surplus_has_no_cost_a_rider(project_folder, tmp_path):
    village = project_folder / "village"
    copy = shutil.copytree(village, tmp_path / "copy", ignore=shutil.ignore_patterns("draw=*", "low_*", "high_*"))
    with changed(copy / "draws.csv", lambda table: table.assign(value_of_time=1)):
        found = hyperpool.compare(village, copy)
    assert found.indicators["draws"].isna().all() and found.notes[0].startswith("Their draws differ")
    with changed(copy / "draws.csv", lambda table: table.assign(public_cost_per_year=-1)):
        ahead = hyperpool.compare(village, copy).indicators.set_index("indicator")["b_ahead"]
    assert ahead["public_cost_per_year"] == 3 and np.isnan(ahead["public_cost_per_rider"])


def test_a_released_appraisal_compares(project_folder, released):
    found = hyperpool.compare(released, project_folder / "village")
    notes = " ".join(found.notes)
    assert "different service constants" in found.notes[0] and "A: It was made without joint draws" in notes
    central = hyperpool.Appraisal.open(released).table.iloc[1]
    keys = ["vehicles", "riders", "public_cost_per_year", "public_cost_per_rider"]
    assert list(found.indicators.set_index("indicator")["a"][keys]) == approx(list(central[keys]))
    figures, changes = of_a_design(found, found.indicators["design"][0]).values()
    assert figures.loc["riders a day", "A's range"] == "6 to 19.3" and list(changes) == ["change"]
    assert not found.parameters["key"].str.startswith("demand.").any()


def test_logit_runs_show_the_benefit_and_warn_of_other_constants(project_folder, tmp_path):
    first, second, _ = runs_of(project_folder / "village")
    found = hyperpool.compare(first, second, out=tmp_path)
    assert any("different service constants" in note for note in found.notes)
    assert "benefit to travellers" in side_by_side(found).index and "gain" in found.travellers
    assert "riders' gain over today" not in side_by_side(found).index and "gained money" not in winners(found).index
    assert extremes(found) == {} and "A gain is money" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    same_constant = hyperpool.compare(first, runs_of(project_folder / "feeder")[0])
    assert not any("constants" in note for note in same_constant.notes)


def test_a_summary_gives_the_benefit_and_both_shares(project_folder):
    village = hyperpool.ServiceResult.open(runs_of(project_folder / "village")[0])
    said = " ".join(summary.in_words(village))
    assert f"travellers are €{village.totals['benefit'][0]:,.0f} better off" in said and "would ask." not in said
    village.run["service"]["choice"]["share_at_the_reference_fare"] = 0.123
    said = " ".join(summary.in_words(village))
    assert "the reference fare of €2.00 plus €0.375 a km, and no discounts, 12.3% would ask" in said
    assert "sets how well people like the service at that fare" in said
    assert not {"benefit", "gain each"} & set(groups.by_column(village, "mode"))


@pytest.mark.parametrize("model", ["cheapest", "all", "logit"])
def test_the_plain_gain_is_shown_only_where_people_choose_by_it(project_folder, model):
    result = hyperpool.ServiceResult.open(runs_of(project_folder / "village")[0])
    result.run["parameters"]["choice"]["model"] = model
    result.run["service"]["only_those_who_ask"] = False
    benefits = result.requests[["trip"]].assign(benefit=2.0)
    result = replace(result, benefits=benefits if model == "logit" else None)
    cells = groups.by_column(result, "mode")
    assert ("In money and time, each" in " ".join(summary.in_words(result))) == (model == "cheapest")
    assert ("gain each" in cells, "benefit" in cells) == (model == "cheapest", model == "logit")
    if model == "logit":
        assert list(cells["benefit"].astype(float)) == list(2 * cells["trips"].astype(float))
