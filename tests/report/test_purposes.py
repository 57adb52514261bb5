"""Where people live and go, and what each result says of trips that were generated."""

import numpy as np
import pytest

import hyperpool
from hyperpool.figures.city import CityMap
from hyperpool.figures.purposes import homes_and_destinations, trips_by_purpose
from hyperpool.inputs.purposes import THE_REST, purposes_of
from hyperpool.loaders.trips.reading import read_trips
from hyperpool.report import purposes
from hyperpool.results.premises import GENERATED
from hyperpool.results.routes import Routes
from hyperpool.results.service import groups, summary
from tests.cases import street

QUICK = {"search.effort": "quick", "network.max_walk": 0}
STREET = street(("1", "A", "F", 0), ("2", "F", "A", 0), ("3", "B", "E", 0), ("4", "A", "D", 0))
DAY = STREET.trips.assign(
    time=["08:00", "17:10", "08:05", "08:10"],
    person=["ann", "ann", "bob", "cy"],
    purpose=["work", "home", "school", "Work"],
    age=[40, 40, 9, 70],
    has_licence=["yes", "yes", "no", "perhaps"],
    has_pass=["no", "no", "no", "yes"],
    home=["A", "A", "B", "C"],
    generated="yes",
)


def found_in(trips):
    return purposes_of(read_trips(hyperpool.Trips(trips), STREET.network, 0), STREET.network)


def serve(trips=DAY, out=None, **changes):
    return hyperpool.run_service(STREET.network, trips, 2, QUICK | changes, engine="memory", out=out)


def test_each_person_has_one_home_and_only_generated_trips_may_name_it():
    assert found_in(DAY).homes.tolist() == ["A", "B", "C"]
    assert found_in(DAY.drop(columns="generated")).homes.tolist() == ["A"]  # only Ann is seen to go home
    assert found_in(STREET.trips) is None


def test_matsims_activities_are_purposes_without_their_durations():
    starts = ["home_43200.0", "work_28800", "home_600", "shop"]
    ends = ["work_28800", "home_43200.0", "", "work_3600.0"]
    found = found_in(DAY[[*STREET.trips, "person"]].assign(origin_activity=starts, destination_activity=ends))
    assert found.trips.purpose.tolist() == ["work", "home", "(not given)", "work"]
    assert found.homes.tolist() == ["A", "B"] and found.trips.hour.tolist() == [8, 17, 8, 8]


def test_the_bars_hold_every_trip_however_many_purposes_there_are():
    names = ["$\\bad$", "$\\bad$", "_b", "_b", *"cdefghij"]
    found = found_in(DAY.loc[np.arange(12) % 4].assign(id=range(12), purpose=names))
    assert found.trips.purpose.value_counts()[THE_REST] == 4
    figure = trips_by_purpose(found)
    figure.draw_without_rendering()  # which would fail if a purpose were taken for a formula
    assert [sum(bar.get_height() for bar in axes.patches) for axes in figure.axes] == [12, 12]
    assert [words.get_text() for words in figure.legends[0].get_texts()][:2] == ["$\\bad$", "_b"]


def test_the_dots_lie_at_the_homes_and_at_each_purposes_destinations():
    city = CityMap(Routes(STREET.network))
    maps = {axes.get_title(): axes for axes in homes_and_destinations(found_in(DAY), city).axes}
    places = {"Homes of 3 people": "ABC", "Destinations of 2 trips: work": "DF", "Destinations of 1 trip: school": "E"}
    assert list(maps) == list(places)
    for title, nodes in places.items():
        assert maps[title].collections[0].get_offsets().data == pytest.approx(city.at(list(nodes)))


def test_an_inspection_counts_the_purposes_and_the_people(tmp_path, blank_pictures):
    found = hyperpool.inspect(STREET.network, DAY, out=tmp_path)
    assert found.sentences[0] == GENERATED and "too young to book" in found.sentences[-1]
    assert found.tables["Purposes"].trips.to_dict() == {"work": "2", "home": "1", "school": "1"}
    people = found.tables["People"]
    assert people.loc["age: 18 to under 65"].tolist() == ["1", "2", "50%"]
    assert people.trips[["age: under 14", "licence: not known", "pass: yes", "pass: no"]].tolist() == [*"1113"]
    assert any("'perhaps'" in note for note in found.notes)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count(GENERATED) == 1 and page.index(GENERATED) < page.index("<h1>") and page.count("<img") == 3


def test_a_run_that_kept_only_those_who_ask_does_not_pass_them_off_as_the_town():
    result = serve(hyperpool.Trips(DAY, scale=10), **{"choice.model": "logit", "choice.uptake": 0.3})
    section = purposes.of_run(result, Routes(result.network))
    assert len(result.trips) < 30 and f"only the {len(result.trips)} trips that asked" in section.scope
    assert "bars 10 trips" in " ".join(summary.in_words(result))


def test_a_summary_gives_the_fare_with_a_pass_only_where_it_differs():
    assert "with a pass" not in " ".join(summary.in_words(serve()))
    assert "ride free, and make 1 of the 3 rides" in " ".join(summary.in_words(serve(**{"service.pass_fare": 0})))


def test_the_cut_that_a_pass_holder_needs_is_a_share_of_their_own_fare():
    fares = {"service.base_fare": 100, "service.fare_per_km": 0, "service.pass_fare": 0.5}
    requests = (result := serve(**fares)).requests
    excess = requests.direct_cost - requests.cost_today
    own_fares = np.where(requests.person == "cy", 50, 100)
    assert (excess > 0).all() and groups.cuts_needed(result).tolist() == pytest.approx((excess / own_fares).tolist())


def test_every_page_of_generated_trips_says_so_above_its_headline(tmp_path, blank_pictures):
    serve(out=tmp_path / "service")
    serve(DAY.drop(columns="generated"), tmp_path / "observed")
    hyperpool.pool(STREET.network, DAY, QUICK, engine="memory", out=tmp_path / "pooling")
    hyperpool.sweep(STREET.network, DAY, {"fares.per_km": [1.5]}, out=tmp_path / "study", workers=1)
    comparison = hyperpool.compare(tmp_path / "observed", tmp_path / "service", out=tmp_path / "comparison")
    assert comparison.notes[0] == f"B: {GENERATED}"
    for name in ("service", "pooling", "study", "comparison"):
        page = hyperpool.write_report(tmp_path / name).read_text(encoding="utf-8")
        assert page.count(GENERATED) == 1 and page.index(GENERATED) < page.index("<h1>"), name
        assert ("Where people live and go" in page) == (name in ("service", "pooling"))
    assert GENERATED not in summary.headline(hyperpool.ServiceResult.open(tmp_path / "observed"))
