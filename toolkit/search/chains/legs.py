"""The two legs that a stop at some node would have, between its neighbours in a chain."""

from hyperpool.kernels.compiled import step
from hyperpool.roads.hubs import Drives, drive_from, drive_to

NOWHERE = -1  # in place of a node: before a chain's first stop, or after its last


@step
def legs_around(drives: Drives, previous: int, node: int, following: int) -> tuple[float, float]:
    """Quickest for one node and many neighbours."""
    before = 0.0 if previous == NOWHERE else drive_to(drives, previous, node)
    return before, 0.0 if following == NOWHERE else drive_from(drives, node, following)


@step
def legs_between(drives: Drives, previous: int, node: int, following: int) -> tuple[float, float]:
    """The same, but quickest for many nodes between the same neighbours."""
    before = 0.0 if previous == NOWHERE else drive_from(drives, previous, node)
    return before, 0.0 if following == NOWHERE else drive_to(drives, node, following)
