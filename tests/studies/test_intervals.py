"""Confidence intervals of a study's means."""

import pandas as pd
from pytest import approx
from scipy import stats

from hyperpool.studies.findings import averages
from hyperpool.studies.intervals import about_the_intervals, means_of
from hyperpool.studies.service import service_averages

HOURS = [4.0, 5.0, 9.0]
RUNS = pd.DataFrame(
    [
        {"scenario": f"sample={sample}", "replication": number, "sample": sample, "folder": f"{sample}_{number}"}
        | {"level": level, "vehicle_hours": hours, "occupancy": 2.0, "share_pooled": 0.5, "hyper_travellers": 0}
        for sample, own in ((10, HOURS), (20, HOURS[:1]))
        for number, last in enumerate(own, 1)
        for level, hours in (("private", 10.0), ("hyper", last))
    ]
).assign(trips=10)


def test_the_interval_is_students_and_one_replication_has_none():
    means = means_of(RUNS, ["sample"]).set_index(["sample", "level"])
    three, one = means.loc[10, "hyper"], means.loc[20, "hyper"]
    assert (three.replications, three.vehicle_hours, three.occupancy_low, three.occupancy_high) == (3, 6, 2, 2)
    expected = stats.ttest_1samp(HOURS, 0).confidence_interval(0.95)
    assert (three.vehicle_hours_low, three.vehicle_hours_high) == approx(tuple(expected))
    assert one.vehicle_hours == 4 and one.filter(regex="_(low|high)$").isna().all()


def test_the_tables_show_it_beside_the_mean():
    cells = averages(RUNS, ["sample"]).iloc[:, :3].to_numpy().tolist()
    assert cells == [["6.00 ± 6.57", "40.0% ± 65.7", "2.00 ± 0.00"], ["4.00", "60.0%", "2.00"]]
    services = RUNS[RUNS.level == "hyper"].assign(paid_hours=10, riders=[1, 2, 3, 4], public_cost=5, net_km=-1)
    cells = service_averages(services, ["sample"])[["riders", "net km", "hours standing"]].to_numpy().tolist()
    assert cells == [["2 ± 2", "-1 ± 0", "40% ± 66"], ["4", "-1", "60%"]]


def test_the_words_say_how_many_replications_there_are():
    assert "of 1 to 3 replications" in about_the_intervals(RUNS, ["sample"])
    assert "One replication gives no confidence interval" in about_the_intervals(
        RUNS[RUNS.replication == 1], ["sample"]
    )
