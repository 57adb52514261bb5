"""The check that two runs gave the same answer."""

from pandas.testing import assert_frame_equal


def assert_identical(result, other):
    assert result.run["attractive_rides"] == other.run["attractive_rides"]
    for table in ("kpis", "rides", "stops", "travellers"):
        assert_frame_equal(getattr(result, table), getattr(other, table), check_exact=True, obj=table)
