"""How many days the trips cover, how often a shift is paid, and what is said of both."""

import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.results.record import Study
from hyperpool.results.service import summary
from hyperpool.studies.service import service_findings
from tests.service.cases import served_street

pytestmark = pytest.mark.filterwarnings("ignore::hyperpool.InputWarning")
HOUR = 3600
STREET = served_street(("a", "B", "F", 0))
SETTINGS = hyperpool.Parameters(**STREET.parameters).replace({"choice.model": "all"})


def table(*times):
    return pd.DataFrame({"origin": "B", "destination": "F", "time": times})


def plans(folder, *times):
    places = STREET.network.nodes.set_index("id")
    home, work = (f'x="{places.lon[node]}" y="{places.lat[node]}"' for node in "BF")
    people = "".join(
        f'<person id="{number}"><plan><act type="h" {home} end_time="{time}"/><leg mode="taxi"/>'
        f'<act type="w" {work}/></plan></person>'
        for number, time in enumerate(times)
    )
    (path := folder / "plans.xml").write_text(f"<population>{people}</population>")
    return path


def dvrp(folder, start, end):
    vehicle = f'<vehicle id="v" node="A" t_0="{start * HOUR}" t_1="{end * HOUR}" capacity="4"/>'
    (path := folder / "fleet.xml").write_text(f"<vehicles>{vehicle}</vehicles>")
    return path


def van(start, end):
    return STREET.vehicles.assign(start=start, end=end)


def serve(trips, fleet=1, hours=None, **options):
    settings = SETTINGS.replace({"service.hours": hours})
    return hyperpool.run_service(STREET.network, trips, fleet, settings, **{"engine": "memory"} | options)


def notes_of(result):
    return " ".join(result.record.notes)


def shifts_of(result):
    return (result.vehicles[["start", "end"]] / HOUR).to_numpy().tolist()


def test_plans_are_one_day_however_late_they_run(tmp_path):
    result = serve(plans(tmp_path, "08:00", "23:30", "30:05"))
    totals = result.totals.iloc[0]
    assert (totals.days, totals.public_cost_per_year) == (1, approx(300 * totals.public_cost))
    assert totals.paid_hours > 22 and hyperpool.check(result) == []


@pytest.mark.parametrize("fleet", ["shift", "hours"])
def test_a_daily_shift_is_paid_once_for_plans(tmp_path, fleet):
    trips = plans(tmp_path, "08:00", "30:05")
    result = serve(trips, van("06:00", "20:00")) if fleet == "shift" else serve(trips, hours="06:00-20:00")
    assert (shifts_of(result), result.totals.riders[0]) == ([[6, 20]], 1)
    assert ("outside every shift" if fleet == "shift" else "That bars 1 trip") in notes_of(result)
    assert hyperpool.check(result) == []


def test_a_stored_run_stays_one_day(tmp_path, server):
    first = serve(plans(tmp_path, "08:00", "30:05"), engine="neo4j", name="a long day")
    again = serve("a long day")
    assert first.record.is_one_day and again.record.is_one_day and again.totals.days[0] == 1


def test_dates_outweigh_the_columns_of_plans():
    assert serve(table("2024-03-04 08:00", "2024-03-05 08:00").assign(origin_activity="home")).totals.days[0] == 2
    assert serve(table("08:00", "32:00").assign(origin_activity="home")).totals.days[0] == 2


@pytest.mark.parametrize(
    ("times", "shift", "shifts"),
    [
        (("08:00", "21:00", "24:30"), (0, 24), [[0, 24]]),
        (("01:00", "21:00", "25:00"), (5, 26), [[5, 26]]),
        (("25:00",), (20, 30), [[20, 30]]),
        (("2024-03-04 08:00",), (0, 36), [[0, 36]]),
        (("2024-03-04 08:00", "2024-03-06 08:00"), (6, 18), [[6, 18], [54, 66]]),
    ],
)
def test_a_shift_of_dvrp_is_paid_once_for_each_day(tmp_path, times, shift, shifts):
    result = serve(table(*times), dvrp(tmp_path, *shift))
    assert shifts_of(result) == shifts
    assert ("repeated on each of the 2 days" in notes_of(result)) == (len(shifts) == 2)


def test_several_days_are_said_and_a_stray_trip_is_noted():
    result = serve(table("08:00", "09:00", "10:00", "11:00", "30:05"))
    assert "The trips cover 2 days" in " ".join(summary.in_words(result))
    assert "the 2 days has 4 trips, but the day from 24:00 has 1" in notes_of(result)
    assert "The trips cover 2 days" in " ".join(service_findings(result.totals.assign(scenario="a"), Study(vary={})))
    even = serve(table("2024-03-04 08:00", "2024-03-05 08:00"))
    assert "busiest" not in notes_of(even)


def test_a_shift_that_ends_as_it_starts_is_noted():
    result = serve(table("09:00"), van("08:00", "08:00"))
    assert result.totals.paid_hours[0] == 24 and "paid for 24 hours" in notes_of(result)
    assert "paid for 24 hours" not in notes_of(serve(table("09:00"), van("00:00", "24:00")))


def test_two_nights_for_one_day_are_noted():
    trips = table("01:00", "12:00", "23:00")
    for result in (serve(trips, van("22:00", "04:00")), serve(trips, hours="22:00-04:00")):
        assert result.totals.paid_hours[0] == 12 and "paid 2 times for 1 day" in notes_of(result)


def test_leaving_early_counts_as_waiting():
    """The shift's end makes the rider leave at least 250 s early: the ride and the way home take 850 s."""
    result = serve(table("08:00"), van("07:00", "08:10"))
    totals = result.totals.iloc[0]
    assert result.riders.delay.tolist() == [-250]
    assert (totals.wait_mean, totals.wait_median, totals.wait_p90, totals.early_share) == (250, 250, 250, 1)
    assert summary.experience(result)["median"][:2].to_dict() == {
        "wait: earlier or later than desired": "4 min 10 s",
        "wait of the 100% who leave earlier": "4 min 10 s",
    }
    assert hyperpool.check(result) == []


def test_a_brief_says_how_many_days_it_rests_on(tmp_path):
    trips = table("2024-03-04 08:00", "2024-03-04 09:00", "2024-03-04 10:00", "2024-03-05 08:00")
    found = hyperpool.appraise(STREET.network, trips, SETTINGS, out=tmp_path, draws=2, workers=1)
    assert "the mean of the 2 days" in " ".join(found.remarks) and "2024-03-05 has 1" in " ".join(found.cautions)
    assert "the mean of the 2 days" in found.brief.read_text(encoding="utf-8")
