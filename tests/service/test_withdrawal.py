"""Withdrawn lines: who loses, what they do instead, and what is saved."""

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool.travellers import transit
from tests.transit_town import PARAMETERS, TransitTown, commuters, trips_of

CUT = {"transit.withdraw": "W"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


def five_trips():
    rows = [(0, 60, "06:05"), (0, 60, "08:05"), (20, 60, "08:12"), (20, 60, "08:28"), (0, 60, "11:05")]
    return trips_of(*rows, mode=["transit"] * 4 + ["car"], has_car=[True, False, False, False, True])


def test_the_cut_alone(town):
    result = town.serve(five_trips(), 0, CUT | {"modes.open": "car,transit,walk"})
    requests = result.requests
    assert requests["mode_after"].tolist() == ["car", "walk", "transit", "transit", "car"]
    assert requests["worse_off"].tolist() == [True, True, True, False, False]
    assert requests["stranded"].tolist() == [False, True, False, False, False]
    assert requests["transit_loss"][2] == pytest.approx(2 * 1080 + 300 - (2 * 120 + 480), abs=1)
    totals = result.totals.iloc[0]
    assert totals[["worse_off", "connection_lost", "stranded", "riders"]].tolist() == [3, 2, 1, 0]
    assert totals.bus_hours_saved == pytest.approx(12 * 12 / 60)
    assert totals.bus_km_saved == pytest.approx(12 * 12, rel=0.002)
    assert totals.net_km == pytest.approx(12 - totals.bus_km_saved)
    assert totals.transit_fares_lost == pytest.approx(2 * (1 + 0.175 * 12), abs=0.02)
    assert totals.public_cost == pytest.approx(totals.transit_fares_lost - 90 * 2.4)
    assert totals.net_co2_kg == pytest.approx(12 * result.parameters.vehicles.co2_per_km - 1.1 * totals.bus_km_saved)


def test_a_van_need_only_beat_what_is_left(town):
    changes = {"modes.open": "transit,walk", "service.area_ends": "either", "service.fare_per_km": 1}
    trips = five_trips()[1:2]
    assert town.serve(trips, 1, changes).riders.empty
    result = town.serve(trips, 1, changes | CUT)
    [rider] = result.riders.itertuples()
    assert rider.cost_today < rider.cost <= rider.cost_after
    assert result.totals.iloc[0][["worse_off", "worse_off_riders", "stranded"]].tolist() == [1, 1, 0]


def test_the_chances_are_those_of_explicit_random_terms(town):
    """People with Gumbel terms who chose transit choose again, with the same terms, once it is dearer."""
    scale, constants = 0.1, {"car": 0.0, "transit": -8.0, "bike": -12.0}
    changes = CUT | {"choice": {"model": "logit", "scale": scale, "constants": constants}, "choice.uptake": 1e-6}
    rows = [(20, 60, "08:12"), (20, 60, "08:12"), (20, 60, "08:12")]
    trips = trips_of(*rows, mode=["transit", "car", "bike"])
    plain = town.serve(trips, 0, changes, area=None).requests
    costs = plain["cost_today"].to_numpy() + [constants[mode] for mode in plain["mode"]]
    utilities = np.random.default_rng(0).gumbel(size=(400_000, 3)) - scale * costs
    users = utilities[utilities.argmax(axis=1) == 0]
    users[:, 0] -= scale * plain["transit_loss"][0] / 100
    expected = pd.Series(plain["mode"].to_numpy()[users.argmax(axis=1)]).value_counts(normalize=True)
    assert expected.min() > 0.1

    result = town.serve(hyperpool.Trips(trips, scale=1000), 0, changes, area=None)
    many = trips_of(*rows[:1] * 8000, mode="transit")
    found = town.serve(many, 0, changes, area=None).requests["mode_after"].value_counts(normalize=True)
    assert (found - expected).abs().max() < 0.02
    assert result.totals["worse_off"][0] == 1000
    assert (result.requests["mode_after"].value_counts(normalize=True) - expected).abs().max() < 0.05


def test_the_uptake_holds_among_those_who_changed_their_mode(town):
    changes = CUT | {"choice.model": "logit", "choice.uptake": 0.3, "service.area_ends": "either"}
    result = town.serve(hyperpool.Trips(commuters(1), scale=200), 0, changes)
    assert result.totals["worse_off"][0] >= 200
    assert result.totals["asking"][0] / 6000 == pytest.approx(0.3, abs=0.02)


def test_the_saving_comes_with_its_cautions(town):
    def cautions(trips, line="W"):
        return " ".join(town.serve(trips, 0, {"transit.withdraw": line}).record.service.timetable.cautions)

    whole = cautions(five_trips())
    assert "pass --scale" in whole
    assert "outside the hours" not in whole
    assert "however small their loss" in whole
    assert "--scale" not in cautions(hyperpool.Trips(five_trips(), scale=2))
    assert "83% of the withdrawn hours lie outside the hours of the trips" in cautions(five_trips()[1:4])
    assert "None of these trips is made by transit" in cautions(five_trips().assign(mode="car"))
    assert "priced as those of a bus" in cautions(five_trips(), "R")


def test_each_day_of_the_trips_saves_its_buses(town):
    trips = trips_of((0, 60, "2026-03-10 08:05"), (0, 60, "2026-03-12 08:05"), mode="transit")
    totals = town.serve(trips, 0, CUT).totals.iloc[0]
    assert (totals.days, totals.bus_hours_saved, totals.worse_off) == (2, pytest.approx(4.8), 2)


def test_no_vehicles_need_a_withdrawal(town):
    with pytest.raises(hyperpool.InputError, match="0 shows the cut alone"):
        town.serve(five_trips(), 0, {})


def test_a_sweep_over_lines_and_hubs_routes_today_once(town, tmp_path, monkeypatch):
    routed = []
    original = transit.journeys_from
    monkeypatch.setattr(transit, "journeys_from", lambda *given: routed.append(1) or original(*given))
    vary = {"transit.withdraw": ["none", "W"], "service.hubs": ["none", "Station"], "vehicles": [0, 1]}
    options = {"area": town.village, "workers": 1, "out": tmp_path} | town.transit
    summary = hyperpool.sweep(town.network, commuters(0), vary, PARAMETERS | {"modes.car.per_trip": 30}, **options)
    summary = summary[summary["vehicles"] == 1]
    assert summary["transit.withdraw"].tolist() == ["none", "none", "W", "W"]
    assert summary["bus_hours_saved"].tolist() == pytest.approx([0, 0, 2.4, 2.4])
    assert (summary["feeder_riders"] > 0).tolist() == [False, True, False, True]
    assert len(routed) == 1
    assert hyperpool.check(tmp_path) == []


@pytest.mark.parametrize(
    ("times", "start", "worse_off"), [([29_100], {}, 1), ([29_100], {"start": "08:00"}, 0), ([300], {}, 1)]
)
def test_a_days_seconds_count_from_midnight_unless_a_start_is_given(town, times, start, worse_off):
    trips = trips_of((0, 60, ""), mode="transit").assign(time=times)
    assert town.serve(trips, 0, CUT, **start).totals["worse_off"][0] == worse_off


def test_the_command_keeps_a_lines_name_and_tells_a_start_from_its_default(town, command, tmp_path):
    trips_of((0, 60, ""), mode="transit").assign(time=29_100).to_csv(tmp_path / "trips.csv")
    words = ["service", town.folder, tmp_path / "trips.csv", "--gtfs", town.folder / "gtfs", "--date", "2026-03-10"]
    words += ["--vehicles", 0, "--engine", "memory", "--out", tmp_path / "out"]
    for flags, worse_off in (([], 1), (["--start", "08:00"], 0)):
        assert command(*words, "--set", "transit.withdraw=W", *flags).returncode == 0
        assert pd.read_csv(tmp_path / "out" / "service.csv")["worse_off"][0] == worse_off
    assert "'1.10'" in command(*words, "--set", "transit.withdraw=1.10").stderr


def test_the_timetable_need_not_cover_the_hours_at_which_the_service_is_closed(town):
    trips = trips_of((0, 60, "08:05"), (0, 60, "20:00"), (0, 60, "21:00"), mode="transit")

    def cautions(changes):
        return " ".join(town.serve(trips, 1, changes).record.service.timetable.cautions)

    assert "timetable" in cautions({}) and cautions({"service.hours": "06:00-12:00"}) == ""
