"""Hubs and withdrawn lines in a summary, a report, a comparison, a study and a brief.

junction   0 --- 1 --- 2 --- 3 --- 4 --- 5 --- 6 --- 7 --- 8 --- ... --- 12, a km apart
bus G      o-----------------o-----------o                                   withdrawn
bus H                        o-----------o                                   slower than G
rail R                       o-----------------------------o
bus S                       hub                            o-------------o
"""

import json
import re
import zipfile

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.cli.service import print_service
from hyperpool.loaders.trips.times import as_clock
from hyperpool.planning.comparison_cells import side_by_side
from hyperpool.results.record import Study
from hyperpool.results.service import groups, hubs, summary, withdrawal
from hyperpool.studies.service import service_findings, service_means
from tests.browser import text
from tests.timetables.cases import DEGREES_PER_METRE, street

HUB = "<b>$Central$"
WEAK = "<i>G"
DATE = "2026-03-10"
_LINES = {WEAK: (3, (0, 3, 5), 100), "H": (3, (3, 5), 200), "R": (2, (3, 8), 60), "S": (3, (8, 12), 120)}
TRIPS = pd.DataFrame(
    [
        ("to", 1, 12, "08:00", "taxi", "no"),
        ("from", 8, 1, "08:58", "taxi", "no"),
        ("stranded", 0, 5, "06:58", "transit", "no"),
        ("drives", 0, 5, "09:58", "transit", "yes"),
        ("walks", 3, 5, "08:03", "transit", "no"),
    ],
    columns=["id", "origin", "destination", "time", "mode", "has_car"],
)
PARAMETERS = hyperpool.Parameters(
    network={"ride_speed": 10, "max_walk": 0},
    search={"effort": "quick"},
    modes={"open": "car,transit,walk"},
    service={"modes": "taxi"},
    choice={"model": "all"},
)
BOTH = {"service.hubs": [HUB], "service.direct": False, "transit.withdraw": [WEAK]}


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """Every line leaves each of its ends every 20 minutes from 07:00 to 10:00, and takes so many seconds a km."""
    runs = []
    calls = []
    for line, (_, stops, pace) in _LINES.items():
        for way in (stops, stops[::-1]):
            for start in range(7 * 3600, 10 * 3600 + 1, 1200):
                runs.append((line, "daily", run := f"run{len(runs)}"))
                times = [as_clock(start + pace * abs(stop - way[0])) for stop in way]
                calls += [
                    (run, time, time, stop, place) for place, (stop, time) in enumerate(zip(way, times, strict=True))
                ]
    stops = [
        (stop, HUB if stop == 3 else f"Stop {stop}", 1000 * stop * DEGREES_PER_METRE, 1e-6) for stop in (0, 3, 5, 8, 12)
    ]
    tables = {
        "agency": ("agency_name agency_url agency_timezone", [("Town", "https://example.org", "UTC")]),
        "stops": ("stop_id stop_name stop_lon stop_lat", stops),
        "routes": ("route_id route_short_name route_type", [(line, line, own[0]) for line, own in _LINES.items()]),
        "trips": ("route_id service_id trip_id", runs),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
        "calendar_dates": ("service_id date exception_type", [("daily", DATE.replace("-", ""), 1)]),
    }
    with zipfile.ZipFile(path := tmp_path_factory.mktemp("feed") / "gtfs.zip", "w") as archive:
        for name, (header, rows) in tables.items():
            archive.writestr(f"{name}.txt", pd.DataFrame(rows, columns=header.split()).to_csv(index=False))
    return path


@pytest.fixture(scope="module")
def serve(feed, tmp_path_factory):
    def served(changes, vehicles=1, trips=TRIPS):
        folder = tmp_path_factory.mktemp("service")
        parameters = PARAMETERS.replace(changes)
        hyperpool.run_service(
            street(13, 1000), trips, vehicles, parameters, engine="memory", gtfs=feed, date=DATE, out=folder
        )
        return folder

    return served


@pytest.fixture(scope="module")
def both(serve):
    return serve(BOTH)


@pytest.fixture(scope="module")
def cut_alone(serve):
    return serve({"transit.withdraw": [WEAK]}, vehicles=0)


@pytest.fixture(scope="module")
def plain(serve):
    """The trips' own columns of these names mean nothing to a service that has no hubs and withdraws nothing."""
    return serve({}, trips=TRIPS.assign(hub="mine", stranded=True, cost_after=1000))


def numbers(sentence):
    return [float(number.replace(",", "")) for number in re.findall(r"(?<!CO)\d[\d,]*(?:\.\d+)?", sentence)]


def test_the_cautions_come_first_and_the_sums_in_words_add_up(both):
    result = hyperpool.ServiceResult.open(both)
    caution, carried, losers, _, fares, public, terms, driving = summary.opening(result)
    assert [caution] == result.record.service.timetable.cautions
    assert carried.startswith("1 vehicle carries everybody")
    assert (
        losers == f"Without line {WEAK}, 3 trips by transit are worse off: vans carry none of them, and 1 is stranded."
    )
    assert re.fullmatch(
        r"Transit (loses|gains) .* in fares, net, and saves 250 by the withdrawal, so the public .*", public
    )
    lost, saved, cost = numbers(public)
    lost *= 1 if "Transit loses" in public else -1
    cost *= 1 if "public cost" in public else -1
    assert numbers(fares)[1] + lost - saved == approx(cost, abs=1.5)
    buses, vans, given_up, taken_up = numbers(terms)
    net, _ = numbers(driving)
    assert (buses, given_up, taken_up) == (100, 18, 5) and "removes" in driving
    assert vans - buses - given_up + taken_up == approx(-net, abs=1)


def test_the_tables_say_who_changes_where_and_who_loses_what(both):
    result = hyperpool.ServiceResult.open(both)
    riders = result.riders
    # The train leaves at 08:20, and bus S at 08:40 takes 8 minutes. The other way, the train leaves at 09:00.
    expected = [8 * 3600 + 48 * 60 - riders["pickup_time"].iloc[0], riders["dropoff_time"].iloc[1] - 9 * 3600]
    assert hubs.journey_times(result).tolist() == approx(expected, abs=1)
    assert hubs.by_hub(result)[HUB].tolist()[:3] == ["1", "1", "0"]
    assert hubs.connections(result).to_dict("index") == {f"R at {HUB}": {"from a van": "1", "to a van": "1"}}
    assert withdrawal.by_line(result).loc[WEAK].tolist() == ["20", "2.8", "100", "250", "110", "3", "1"]
    instead = withdrawal.worse_off(result).set_index("trip")["instead"]
    assert instead.to_dict() == {"stranded": "stranded", "drives": "drive", "walks": "walk"}
    assert groups.by_column(result, "mode").loc["transit", ["worse off", "stranded"]].tolist() == ["3", "1"]
    assert "at an illustrative 90.00 an hour" in " ".join(summary.about_transit(result)[1])


def test_the_report_shows_a_whole_journey_a_hub_and_a_withdrawn_line(visit, both, blank_pictures):
    page = visit(hyperpool.write_report(both, geojson=True), "#trip=to")
    assert text(page, ".premise, h1") == summary.opening(hyperpool.ServiceResult.open(both))[:2]
    assert {"The withdrawn lines", "The hubs"} <= set(text(page, "h2"))
    assert "A direct ride is worth taking" not in text(page, "th")
    assert text(page, ".label span") == [f"✕ {WEAK}", HUB]
    steps = [row.split("\t") for row in text(page, ".panel table:first-of-type tbody tr")]
    assert [step[0] for step in steps[1:]] == ["leaves", *["boards", "alights"] * 3, "arrives"]
    assert steps[4][1:] == ["08:20:00", f"rail R at {HUB}; 5 min on board"]
    assert steps[5][1:] == ["08:25:00", "at Stop 8; 15 min to change"]
    page.find_element("css selector", ".label.hub span").click()
    assert text(page, ".panel p")[1:3] == ["By van to it, 1 trip: to", "By van from it, 1 trip: from"]
    page.get(f"{(both / 'report.html').as_uri()}#line={WEAK}")
    assert text(page, ".panel h3") == [f"Line {WEAK}: bus, withdrawn"]
    page.find_element("css selector", ".panel p .link").click()
    assert (
        text(page, ".panel p")[0]
        == f"Worse off: today's journey takes {WEAK}, and no connection is left. They are stranded."
    )
    assert text(page, "main b, .label i, .panel i") == []

    def features(name):
        return json.loads((both / f"{name}.geojson").read_text(encoding="utf-8"))["features"]

    assert [one["properties"]["hub"] for one in features("hubs")] == [HUB]
    legs = [[one["properties"][key] for key in ("trip", "line", "to_stop")] for one in features("journeys")]
    assert legs == [["to", "R", "Stop 8"], ["to", "S", "Stop 12"], ["from", "R", HUB]]
    withdrawn = [one for one in features("transit_lines") if one["properties"]["withdrawn"]]
    assert [(one["properties"]["runs"], len(one["geometry"]["coordinates"])) for one in withdrawn] == [(10, 3)] * 2


def test_the_cut_alone_says_nothing_of_vans(visit, cut_alone, capsys, blank_pictures):
    print_service(hyperpool.ServiceResult.open(cut_alone), cut_alone)
    printed = capsys.readouterr().out
    headline = f"Without line {WEAK}, and with no vans, 3 trips by transit are worse off, and 1 is stranded."
    assert headline in printed and not re.search(r"vehicle|rider|subsidy|\bnan\b", printed)
    page = visit(hyperpool.write_report(cut_alone, geojson=True), "#trip=drives")
    assert text(page, "h1") == [headline]
    assert text(page, ".figures dt") == ["Worse off", "Saved on lines", "Public cost", "Driving"]
    assert text(page, ".panel p")[0].endswith("They drive.") and "Left behind" not in text(page, ".panel")[0]


def test_hubs_at_which_nobody_changes_are_shown(visit, serve, blank_pictures):
    folder = serve({"service.hubs": [HUB]}, trips=TRIPS[2:].assign(mode=["taxi", "transit", "transit"]))
    page = visit(hyperpool.write_report(folder, geojson=True), f"#hub={HUB}")
    assert text(page, ".prose")[0] == f"Nobody changes between a van and transit at {HUB}."
    assert text(page, ".panel h3") == [f"Hub {HUB}"]


def test_a_comparison_counts_what_only_one_side_has(both, plain):
    assert summary.about_transit(hyperpool.ServiceResult.open(plain)) == []
    comparison = hyperpool.compare(plain, both)
    assert comparison.notes[0].startswith("B: The buses that are saved are whole")
    assert comparison.parameters.set_index("key").loc["transit.withdraw"].tolist() == ["none", WEAK]
    cells = side_by_side(comparison)
    assert cells.loc["cost of withdrawn lines, saved"].tolist() == ["0", "250", "+250"]
    assert cells.loc["of whom by a hub"].tolist() == ["0", "2", "+2"]
    people = comparison.travellers.set_index("trip")
    assert people.loc["to", ["kind_a", "kind_b", "ride"]].tolist() == ["rides", "rides by a hub", "both"]
    assert people.loc["stranded", ["kind_a", "kind_b", "outcome"]].tolist() == ["not allowed", "stranded", "lost"]
    assert people.loc["walks", "outcome"] == "lost" and people.loc["drives", "outcome"] != "gained"


def test_a_study_does_not_call_a_cut_better_on_every_count(both, plain):
    table = pd.concat([hyperpool.ServiceResult.open(folder).totals for folder in (plain, both)], ignore_index=True)
    table = table.fillna(0).assign(**{"transit.withdraw": ["none", WEAK]})
    means = service_means(table, ["transit.withdraw"])
    assert means[["public_cost", "net_km", "riders"]].diff().iloc[1].lt(0).tolist() == [True, True, False]
    assert means["optimal"].all()
    findings = service_findings(table, Study(vary={"transit.withdraw": ["none", WEAK]}))
    assert (
        "Where lines are withdrawn, the trips by transit that are worse off number 3, and the stranded 1." in findings
    )
