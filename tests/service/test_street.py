"""A van on one street, worked out by hand. From A to F a taxi costs 8.4 + 4.2, and the van's fare is 3.1."""

import pandas as pd
import pytest

from tests.service.cases import served_street
from tests.service.checks import check_service

ANN, BOB = ("Ann", "A", "F", 1000), ("Bob", "B", "E", 1020)


def served(case):
    result = case.serve()
    check_service(case, result)
    return result


def test_two_share_the_van_and_one_finds_it_too_dear():
    result = served(served_street(ANN, BOB, ("Cy", "A", "B", 1000)))
    calls = result.calls[["node", "arrival", "load"]].to_numpy().tolist()
    assert calls == [["A", 1000, 1], ["B", 1020, 2], ["E", 1430, 1], ["F", 1450, 0], ["A", 1880, 0]]
    assert result.riders.cost.tolist() == pytest.approx([3.1 + 0.012 * 450, 3 + 0.012 * 410])
    assert result.requests.set_index("trip").reason.dropna().to_dict() == {"Cy": "too dear"}
    cost = 24 * 880 / 3600 + 0.3 * 8.4
    expected = {"vehicle_km": 8.4, "empty_km": 4.2, "net_km": 0.2, "net_co2_kg": 0.25 * 8.4 - 0.17 * 8.2}
    expected |= {"revenue": 6.1, "cost": cost, "subsidy_per_rider": (cost - 6.1) / 2}
    assert result.totals.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_slack_lengthens_the_vans_drives_and_nobody_elses():
    plain, slack = (served(served_street(ANN, service={"slack": share})) for share in (0, 0.25))
    assert slack.calls.arrival.diff().tolist()[1:] == [525 + 10, 525 + 10]
    assert slack.riders.cost.item() - plain.riders.cost.item() == pytest.approx(0.012 * 105)
    for table, columns in (("requests", ["direct_time", "cost_today", "fare"]), ("calls", ["node", "distance"])):
        pd.testing.assert_frame_equal(getattr(slack, table)[columns], getattr(plain, table)[columns])


def test_a_rider_walks_to_save_driving():
    rider = served(served_street(ANN, network={"max_walk": 50})).riders.iloc[0]
    assert (rider.pickup_node, rider.dropoff_node) == ("A", "E")
    assert rider.cost == pytest.approx(3.1 + 0.012 * 420 + 0.015 * 50)


@pytest.mark.parametrize(("start", "end", "riders"), [(1433, 2293, 1), (1435, 9000, 0), (1433, 2292, 0)])
def test_the_shift_decides_to_the_second(start, end, riders):
    """Ann can spare 12.6 - 3.1 - 5.16, which is 434 s of delay. There and back takes 860 s."""
    case = served_street(ANN)
    assert len(served(case.with_vehicles(case.vehicles.assign(start=start, end=end))).riders) == riders


def test_the_van_does_not_wait_with_somebody_on_board():
    case = served_street(ANN, ("Bob", "B", "E", 1100), service={"max_delay": 39})
    assert len(served(case).riders) == 1
    assert served(case.with_parameters(service={"max_delay": 40})).riders.pickup_time.tolist() == [1040, 1060]


def test_each_leg_has_the_speed_of_its_travellers_hour():
    factors = [{0: 2, 5: 0.5}.get(hour, 1) for hour in range(24)]
    case = served_street(ANN, ("Bob", "F", "B", 4000), network={"hourly_speed_factors": factors})
    assert served(case).calls.arrival.tolist() == [1000, 1220, 4420, 4440]


@pytest.mark.parametrize("objective", ["profit", "driving"])
def test_a_van_that_would_do_harm_stays_at_home(objective):
    result = served(served_street(ANN, BOB, service={"objective": objective}))
    assert result.calls.empty and result.requests.reason.tolist() == ["no vehicle"] * 2


def test_the_command_begins_with_a_few_short_sentences(command, tmp_path):
    case = served_street(ANN, BOB, ("Cy", "A", "B", 1000))
    folder = case.write(tmp_path / "street")
    case.vehicles.to_csv(tmp_path / "vans.csv", index=False)
    flags = ["--vehicles", tmp_path / "vans.csv", "--config", folder / "config.json", "--out", tmp_path / "out"]
    done = command("service", folder, folder / "trips.csv", *flags, "--engine", "memory")
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip().splitlines()[:5] == [
        "No trip has a mode, so all were taken for taxi trips.",
        "1 vehicle carries everybody who would ride: 2 trips.",
        "0.2 paid hours and 8 km make an operating cost of 8.39.",
        "Fares of 6.10 leave a subsidy of 2.29, or 1.14 a rider.",
        "The service adds 0.2 km of driving and 0.7 kg of CO2.",
    ]
    assert "too dear" in done.stdout and "optimal" not in done.stdout
    assert pd.read_csv(tmp_path / "out" / "service.csv").riders.tolist() == [2]


def test_settings_that_a_service_does_not_read_are_named():
    notes = served_street(ANN, network={"dwell": 5}, search={"max_degree": 2}).serve().run["notes"]
    assert [note.split()[0] for note in notes if "no effect" in note] == ["network.dwell", "search.max_degree"]


def test_rules_keep_two_trips_from_being_on_board_together(server):
    case = served_street(ANN, BOB, ("Cy", "A", "F", 1000)).with_columns(cost_today=100)
    case = case.with_parameters(service={"max_delay": 60})
    assert len(case.serve().riders) == 3
    assert case.serve(rules="RETURN 'Ann' AS a, 'Bob' AS b").riders.trip.tolist() == ["Ann", "Cy"]
