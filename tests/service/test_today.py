"""Today's modes on the street: 4.2 km take 420 s by car, and a second is worth 0.01."""

import json

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError
from tests.service.cases import served_street

TRANSIT = {"duration": 1200, "transitTime": 600, "waitingTime": 400, "transfers": 1}
COSTS = {
    "taxi": 8.4 + 4.2,
    "car": 2 + 0.3 * 4.2 + 4.2,
    "car_passenger": 4.2,
    "transit": 1 + 0.175 * 4.2 + 0.01 * (600 + 2 * 200 + 2 * 400 + 500),
    "walk": 0.01 * 1.5 * 2100,
    "bike": 0.01 * 1.5 * 1000,
}


def travelling(*modes, **sections):
    trips = [(f"t{number}", "A", "F", 1000) for number in range(len(modes))]
    return served_street(*trips, **sections).with_columns(mode=list(modes))


def test_each_modes_cost_the_km_replaced_and_the_net_figures():
    result = travelling(*COSTS).with_columns(**TRANSIT).serve()
    requests, totals = result.requests.set_index("mode"), result.totals.iloc[0]
    assert requests.cost_today.to_dict() == approx(COSTS)
    assert requests.km_today.tolist() == approx([4.2, 4.2, 0, 0, 0, 0])
    # A ride costs 3.1 + 0.012 × 430 = 8.26, which is more than either way of going by car.
    assert requests.reason.dropna().to_dict() == {"car": "too dear", "car_passenger": "too dear"}
    expected = {"km_replaced": 4.2, "net_km": 4.2, "net_co2_kg": 0.25 * 8.4 - 0.17 * 4.2, "active_km_lost": 8.4}
    expected |= {"transit_fares_lost": 1.735, "riders_from_walk": 1, "riders_from_car": 0}
    assert totals[list(expected)].to_dict() == approx(expected)
    assert "service adds 4.2 km of driving and 1.4 kg of CO2" in result._repr_html_()


def test_dearer_driving_makes_it_fall():
    case = travelling("car", "car", "car", "walk", service={"objective": "driving"})
    assert case.serve().totals.net_km[0] == 0
    result = case.with_parameters(modes={"car": {"per_trip": 8}}).serve()
    assert (result.totals.net_km[0], result.riders["mode"].tolist()) == (approx(-4.2), ["car"] * 3)
    assert "removes 4.2 km" in result._repr_html_()


def test_spellings():
    words = {
        "PT": "transit",
        "ride": "car_passenger",
        "DRIVEALONEFREE": "car",
        "WALK_LOC": "transit",
        "TNC_SINGLE": "taxi",
    }
    words |= {
        "SHARED2FREE": "car_passenger",
        "Car/van driver": "car",
        " Bicycle": "bike",
        "transit_walk": "walk",
        "": "taxi",
    }
    result = travelling(*words).serve()
    assert result.requests["mode"].tolist() == list(words.values())
    notes = " ".join(result.run["notes"])
    assert "1 trips are made in a shared car" in notes and "2 trips, such as t0, t3, need a cost by transit" in notes
    assert result.requests.loc[0, ["priced_as", "cost_today", "km_today"]].tolist() == ["taxi", approx(12.6), 0]
    daysim = travelling(3, 4, 5, 6).with_columns(dorp=[1, 1, 2, 0])
    assert daysim.serve().requests["mode"].tolist() == ["car", "car", "car_passenger", "transit"]


def test_an_unknown_mode_is_named_and_can_be_mapped():
    case = travelling("Moped", "Moped", 3)
    with pytest.raises(InputError, match=r"'Moped' \(2 rows\), '3' \(1 row\).*modes.names.Moped=car"):
        case.serve()
    assert case.with_parameters(modes={"names": {"Moped": "car", "3": "walk"}}).serve().requests["mode"].tolist() == [
        "car",
        "car",
        "walk",
    ]


def test_the_cheapest_open_mode_and_a_travellers_own_cost():
    case = travelling("", "walk", modes={"today": "cheapest", "open": "walk,bike,transit"})
    requests = case.with_columns(**TRANSIT, cost_today=[None, 9]).serve().requests
    assert requests[["mode", "cost_today"]].to_numpy().tolist() == [["bike", approx(15)], ["walk", 9]]


def test_who_may_book_and_the_report(tmp_path):
    ring = [[-0.01, -1], [0.0375, -1], [0.0375, 1], [-0.01, 1], [-0.01, -1]]  # all but F
    (area := tmp_path / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    case = travelling("taxi", "walk", "taxi", service={"modes": "taxi,car"})
    case = case.with_columns(destination=["E", "E", "F"], Income=["<low>", "high", "high"])
    result = case.serve(area=area, by="income", out=tmp_path / "out")
    assert result.requests.detail.fillna("").tolist() == ["", "their mode may not book", "outside the area"]
    assert result.totals.not_allowed[0] == 2
    page = hyperpool.write_report(tmp_path / "out").read_text(encoding="utf-8")
    assert "By Income" in page and "&lt;low&gt;" in page and "50% off" in page
    assert len(case.with_parameters(service={"area_ends": "either"}).serve(area=area).riders) == 2
    with pytest.raises(InputError, match="--by age"):
        case.serve(by="age")


def test_a_pooling_says_that_it_ignores_modes():
    def notes(*modes):
        return " ".join(travelling(*modes).with_parameters(search={"up_to": "private"}).pool().run["notes"])

    assert "1 of 2 trips have a mode other than car or taxi" in notes("car", "pt") and "--where" not in notes(
        "car", "Taxi"
    )


def test_a_study_of_fleets_and_fares_resumes(command, tmp_path):
    case, out = (
        served_street(("Ann", "A", "F", 1000), ("Bob", "F", "A", 1000), service={"max_delay": 60}),
        tmp_path / "study",
    )
    folder = case.write(tmp_path / "street")
    pd.DataFrame({"node": ["A", "F"], "seats": 8}).to_csv(vans := tmp_path / "vans.csv", index=False)
    flags = ["--vehicles", vans, "--config", folder / "config.json", "--out", out, "--workers", 1]
    flags += ["--vary", "vehicles=1,2", "--vary", "service.base_fare=0,1"]
    done = command("sweep", folder, folder / "trips.csv", *flags)
    assert "Driving falls in 0 of 4 scenarios" in done.stdout, done.stderr
    summary = pd.read_csv(out / "summary.csv")
    assert summary.riders.tolist() == [1, 1, 2, 2] and summary.net_km.tolist() == approx([4.2, 4.2, 8.4, 8.4])
    assert [line.split()[-1] == "yes" for line in done.stdout.splitlines() if "vehicles =" in line] == [False, True] * 2
    assert "4 already done" in command("sweep", folder, folder / "trips.csv", *flags).stderr
    assert "Pareto-optimal" in hyperpool.write_report(out).read_text(encoding="utf-8")
    assert (
        "the fleet's file has 2"
        in command("sweep", folder, folder / "trips.csv", *flags[:8], "--vary", "vehicles=3").stderr
    )
