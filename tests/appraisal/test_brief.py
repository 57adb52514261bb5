"""The words, the pictures and the printed pages of a brief."""

import base64
import html
import re
import shutil
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hyperpool
from hyperpool.appraisal import answer, cautions, details, gains, overview, ranking, wording
from hyperpool.cli.answers import print_appraisal
from hyperpool.figures.designs import Label, place_labels
from hyperpool.kinds.registry import solve
from hyperpool.parameters import Parameters, flatten
from hyperpool.report import brief, pages
from hyperpool.results.premises import premises_of
from tests.appraisal.project import NAMES, TITLE, request_for

PAPERS = {"A4": (8.27, 11.69), "Letter": (8.5, 11)}


@pytest.fixture(scope="module")
def project(project_folder, tmp_path_factory):
    """The shared project's findings. A second start in a copy of its folder finds every run done."""
    folder = tmp_path_factory.mktemp("brief")
    shutil.copytree(project_folder, folder / "result")
    kept = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "of_appraisal", lambda found: kept.append(found) or "")
        solve(request_for(folder / "town", folder / "result"))
    return kept[0]


@pytest.fixture(scope="module")
def page(project_folder):
    return (project_folder / "brief.html").read_text(encoding="utf-8")


def words(part):
    return html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", part))


def first_page(page):
    return words(page[page.index("<header") : page.index("</header>")])


def test_the_first_page_has_each_design_and_every_doubt(page, project_folder):
    said = first_page(page)
    parts = [
        *("US operators' 77 dollars", "No currency was converted", "It is a guess, and no forecast"),
        *("an illustrative €90 a bus hour, which no range varies", "may be too good", "luck plays a large part"),
        *("to and from the hub Station", "A fixed fleet of 2 vans", "Line W is withdrawn", "€1.00 a ride"),
        *(
            "Running the vans",
            "less their fares",
            "less the saving on withdrawn lines",
            "leaves out the saving on withdrawn lines",
        ),
        *(f"Best on {measure}" for measure in ranking.MEASURES.values()),
        *("of 3 draws", "A draw is", "recommends no design"),
    ]
    assert [part for part in parts if part not in said] == []
    assert said.index(TITLE) < said.index("77 dollars") < said.index("does best")
    village = pd.read_csv(project_folder / "designs.csv").iloc[0]
    assert f"{100 * village.asking / village.may_book:.2g}% of the {village.may_book:.0f} trips a day" in said


def test_no_word_needs_the_manual_before_the_footer(page, project_folder):
    names = {key for key, _ in flatten(Parameters().model_dump()) if "." in key}
    for table in ("designs", "draws", "groups", "runs"):
        names |= {column for column in pd.read_csv(project_folder / f"{table}.csv") if "_" in column}
    said = words(page[: page.index("<footer")])
    assert [name for name in names if name in said] == []
    assert re.findall(r"(?i)\b(?:logit|scale|sign|seeds?|constant|utility|percentile|nan|inf)\b|--\w+", said) == []


def test_users_text_stays_text_and_the_page_is_offline(page):
    assert TITLE not in page and NAMES[2] not in page and "://" not in page
    assert f"<title>{html.escape(TITLE)}</title>" in page and NAMES[2] in words(page)


def test_each_rate_stands_beside_its_denominator(page, project_folder):
    groups = pd.read_csv(project_folder / "groups.csv").query("group == 'cannot drive'").iloc[0]
    cells = re.findall(r"<td>(.*?)</td>", re.search(r'class="group">cannot drive.*?</tr>', page)[0])
    wanted = [groups.people, groups.trips, 1000 * groups.riders / groups.trips, groups.benefit_per_year / groups.people]
    assert [float(cell.replace(",", "")) for cell in cells[:4]] == pytest.approx(wanted, rel=0.05)


def test_the_command_prints_each_designs_figures(project_folder, capsys):
    found = hyperpool.Appraisal.open(project_folder)
    print_appraisal(found)
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == found.headline and "77 dollars" in lines[1]
    assert all(lines[lines.index(f"{name}:") + 1].startswith("  Vans") for name in NAMES)


def contest(**designs):
    """Return `designs.csv` and `draws.csv` from each design's draws: vans, whether it meets the standard, and km."""
    rows = [(name, draw, *own) for name, draws in designs.items() for draw, own in enumerate(draws)]
    draws = pd.DataFrame(rows, columns=["design", "draw", "vehicles", "meets_standard", "net_km"])
    draws = draws.assign(public_cost_per_rider=5.0, public_cost_per_year=100.0, bus_cost_saved_per_year=0.0)
    return draws[draws["draw"] == 0], draws


def test_no_design_wins_by_a_tie_by_turning_people_away_or_by_having_no_vans():
    table, draws = contest(
        a=[(1, True, 10), (1, True, 20), (1, False, 0)],
        b=[(1, True, 30), (1, True, 20), (1, True, 50)],
        short=[(1, False, -5)] * 3,
        cut=[(0, True, -99)] * 3,
    )
    counts, tied = ranking.wins(table, draws, "net_km")
    assert (counts.to_dict(), tied) == ({"a": 1, "b": 1}, 1)


def test_a_draw_that_is_lost_only_by_missing_the_standard_is_counted():
    table, draws = contest(
        a=[(1, True, 10), (1, False, 10), (1, False, 90)], b=[(1, True, 30)] * 3, short=[(1, False, -5)] * 3
    )
    assert ranking.forfeits(table, draws, "net_km").to_dict() == {"a": 1}


def test_withdrawn_buses_are_no_share_of_what_cars_drive_today(project):
    cut = project.designs[2]
    totals = pd.concat([result.totals for result in cut.central]).mean()
    rows = {row.title: row.cells[2].central for row in overview.side_by_side(project) if row.cells}
    assert totals.bus_km_saved > 0
    assert rows["by cars and vans alone"] == wording.signed(totals.net_km + totals.bus_km_saved)
    rising = replace(cut, drawn=cut.drawn.assign(net_km=0.1 * wording.central(cut).km_today - totals.bus_km_saved))
    assert answer.about_driving(rising).startswith("Driving by car and van would rise, by 10% of")


@pytest.mark.parametrize(
    ("changes", "fare"),
    [
        ({"direct": False, "feeder_fare": 0}, "nothing beyond the transit ticket"),
        ({"direct": False, "feeder_fare": 0.5}, "€0.50 a ride, on top of the transit ticket"),
        ({"feeder_fare": 0}, "€1.00 a ride, but only the transit ticket if they change to or from transit at a hub"),
    ],
)
def test_only_a_fare_that_somebody_pays_is_named(project, changes, fare):
    feeder = project.designs[1]
    parameters = feeder.parameters.replace({"service": changes | {"fare_per_km": 0}})
    changed = replace(feeder, cases={"central": feeder.cases["central"]._replace(parameters=parameters)})
    assert wording.fare_of(changed) == fare


def test_the_terms_of_the_public_cost_add_up_as_they_are_named(project):
    rows = overview.side_by_side(project)
    terms = [
        row for row in rows if row.title.startswith(("Running", "plus", "less", "Public cost")) and "part" in row.look
    ]
    values = np.array([[float(cell.central.replace(",", "").replace("−", "-")) for cell in row.cells] for row in terms])
    signs = np.array([-1 if row.title.startswith("less") else 1 for row in terms[:-1]])
    assert (values[:-1] >= 0).all() and (abs(signs @ values[:-1] - values[-1]) <= 0.05 * abs(values).sum(axis=0)).all()
    assert not next(row for row in rows if "benefit" in row.title).look


def test_people_are_whole():
    assert list(map(wording.people, (0, 0.3, 0.7, 9.7, 123, np.nan))) == ["0", "under 1", "1", "10", "120", "-"]


def test_a_case_beyond_the_draws_is_named_and_a_move_that_changes_nothing_is_not(project):
    village = project.designs[0]
    dear = replace(village, drawn=village.drawn.assign(public_cost=1e6))
    assert "the low, central and high cases lie beyond them" in details.about_the_draws(dear)
    steady = replace(village, runs=village.runs.assign(served_share=0.99))
    assert details.about_the_moves(steady).startswith("No assumption")


def test_rides_for_each_resident_are_doubted_above_those_of_real_towns_and_in_a_short_day(project, monkeypatch):
    def said(place, rides, source="stated"):
        own = project.designs[place]
        residents = wording.central(own).riders * own.parameters.service.days / rides
        own = replace(own, design=replace(own.design, residents=residents))
        uptake = project.uptake.model_copy(update={"source": source})
        return " ".join(cautions.cautions(replace(project, designs=[own], uptake=uptake)))

    assert "too many: 7 rides a year" in said(0, 7) and "too many" not in said(0, 4) + said(0, 7, "matched")
    assert ["visitors" in said(place, 7) for place in range(3)] == [False, True, True]
    for hours, is_doubted in ((3.5, True), (14, False)):
        monkeypatch.setattr(cautions, "days_in", lambda *_, hours=hours: {"open": [(0, hours * 3600)]})
        assert (f"all fall within {hours} hours a day" in said(0, 2.5, "residents")) == is_doubted


def test_no_benefit_is_given_by_mode_and_a_rate_of_few_losers_is_marked(project):
    rates = gains.with_rates(project.groups, project)
    assert list(rates["benefit"].isna()) == list(rates["by"] == "mode")
    two = project.groups[:2].assign(worse_off=np.array([9, 10]) * project.grouping.scale, benefit_per_year=-1.0)
    marked = gains.with_rates(two, project)
    assert list(marked["losing_is_luck"]) == list(marked["benefit_is_luck"]) == [True, False]


def test_filters_a_thin_sample_and_default_money_in_another_currency_are_doubted(project):
    def said(filtered=0, currency="€"):
        own = project.designs[0]
        day = replace(own.design.whole_day, demand=replace(own.design.whole_day.demand, filtered=filtered))
        case = own.cases["central"]._replace(parameters=own.parameters.replace({"currency": currency}))
        own = replace(own, design=replace(own.design, whole_day=day), cases=own.cases | {"central": case})
        return " ".join(cautions.cautions(project.only(own)))

    assert "Only 25% of the trips were selected, and those start from about 07:00" in said(filtered=360)
    assert "read as BRL unconverted" in said(currency="BRL")
    assert "selected" not in said(filtered=2) and "unconverted" not in said()
    assert f"Only {project.designs[0].sample.may_book.sum()} of the sample's trips may book" in said()


def test_a_headline_does_not_hide_a_central_figure_outside_its_range(project):
    village = project.designs[0]
    crowded = replace(village, drawn=village.drawn.assign(riders=500))
    riders = wording.people(wording.central(village).riders)
    assert f"500 riders a day (central case: {riders})" in answer.headline(crowded)


def test_the_notes_keep_their_facts_and_lose_their_flags():
    notes = [
        "It has no schools. If a column holds them, name it with --column schools=NAME.",
        "By taxi; see `priced_as`.",
    ]
    assert cautions.for_the_last_page(notes) == ["It has no schools.", "By taxi."]


def test_withdrawn_buses_do_not_win_on_cost_a_rider():
    table, draws = contest(plain=[(1, True, 0)], cut=[(1, True, 0)])
    draws.loc[1, ["public_cost_per_rider", "public_cost_per_year", "bus_cost_saved_per_year"]] = -2, -40, 200
    assert ranking.before_the_saving(draws).tolist() == pytest.approx([5, 8])
    assert ranking.wins(table, draws, "public_cost_per_rider")[0].to_dict() == {"plain": 1, "cut": 0}


def test_a_design_that_misses_the_standard_is_reported_beside_the_others(project):
    village = project.designs[0]
    searches = {case: replace(own, shares=dict.fromkeys(own.shares, 0.5)) for case, own in village.searches.items()}
    searches = {
        case: replace(own, is_fixed=True, first=village.searches[case].vehicles) for case, own in searches.items()
    }
    short = replace(village, searches=searches, obstacles={"central": {}})
    changed = replace(project, designs=[short, *project.designs[1:]])
    assert ranking.about_the_unranked(changed) == [
        "“village” is not ranked, because it carries under 70% of those who ask."
    ]
    assert all("village" not in best.designs for best in ranking.best_designs(changed))
    assert any(said.startswith("“village”: The fixed fleet misses") for said in cautions.cautions(changed))


def test_only_real_riders_lift_the_doubt_about_demand_and_only_a_scale_that_about_a_sample(project):
    def said(**changes):
        return " ".join(map(cautions.without_advice, cautions.cautions(replace(project, **changes))))

    for source in ("stated", "illustrative", "residents", "matched"):
        assert ("no forecast" in said(uptake=project.uptake.model_copy(update={"source": source}))) == (
            source != "matched"
        )
    unscaled = said(grouping=project.grouping._replace(scale=1))
    assert "If they are a sample" in unscaled and "--" not in unscaled and "a sample" not in said()


def test_labels_do_not_cover_each_other_and_a_dollar_is_a_dollar():
    axes = Figure((3, 3)).add_axes((0, 0, 1, 1), xlim=(-1, 1), ylim=(-1, 1))
    place_labels(axes, [Label(rf"$\no{number}$", np.zeros((1, 2))) for number in range(6)], np.zeros((0, 2)))
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) == 6 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(("count", "sheets"), [(1, 3), (4, 6)])
def test_it_prints_with_the_answer_on_one_sheet_and_fits_a_phone(project, count, sheets, visit, tmp_path):
    cut = project.designs[2]
    designs = [cut, *project.designs[:2], replace(cut, design=replace(cut.design, name="a fourth, with a long name"))]
    grouping = project.grouping._replace(trips=project.grouping.trips.assign(many=lambda trips: trips.index % 40))
    grouping = grouping._replace(districts=None) if count == 1 else grouping
    page = brief.html(replace(project, designs=designs[:count], grouping=grouping, title=None))
    assert "<h1>An appraisal of shared vans</h1>" in page
    (path := tmp_path / "brief.html").write_text(page, encoding="utf-8")
    browser = visit(path)

    def printed(paper):
        size = dict(zip(("paperWidth", "paperHeight"), PAPERS[paper], strict=True))
        return base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", size)["data"]).count(b"/Type /Page\n")

    assert all(1 < printed(paper) <= sheets for paper in PAPERS)
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.execute_script("document.querySelectorAll('section, footer').forEach((part) => part.remove())")
    assert [printed(paper) for paper in PAPERS] == [1, 1]


LOGIT = {"choice.model": "logit", "choice.constants": {"car": 0}}
SPEEDS = {"network.speed_file": "speeds.csv", "calibration.fitted": ["network.speed_file"]}


@pytest.mark.parametrize(
    ("changes", "name", "value", "source"),
    [
        (SPEEDS | {"calibration.drives": "one factor"}, "drive times", "one factor on the given speeds", "fitted"),
        (SPEEDS | {"calibration.drives": "by road"}, "drive times", "a time for each road", "fitted"),
        ({"network.speed_file": "speeds.csv"}, "drive times", "the given speed", "given"),
        (LOGIT | {"calibration.fitted": ["choice.constants"]}, "who asks", "rejected", "default"),
        (LOGIT | {"calibration.fitted": ["choice.constants"], "choice.scale": 0.7}, "who asks", "0.7", "given"),
        (LOGIT | {"calibration.fitted": ["choice.constants", "choice.scale"]}, "who asks", "logit", "fitted"),
        (LOGIT, "the uptake", "a constant of 0.00", "default"),
        ({"fleet.van.per_hour": 77, "fleet.van.per_km": 0}, "vehicles' costs", "US operators", "default"),
        ({"fleet.minibus.seats": 30}, "vehicles' costs", "24.00", "default"),
        ({"fleet.van.per_hour": 55}, "vehicles' costs", "55.00", "given"),
    ],
)
def test_each_premise_is_labelled_as_what_it_was(changes, name, value, source):
    premise = next(own for own in premises_of(Parameters().replace(changes)) if own.name == name)
    assert value in premise.value and premise.source == source
