"""The flat records that kernels work on. Times are seconds and costs are money."""

from typing import Any, NamedTuple

import numpy as np

from hyperpool.kernels.ragged import Ragged
from hyperpool.parameters import MOST_UNITS

Record = Any  # one element of a structured array, as a kernel sees it
TOLERANCE = 1e-6  # seconds: absorbs rounding in sums of legs
NEVER = 1e15

# A traveller, or a stop-to-stop ride, as the extension sees it. All its members are content with a pick-up at p
# and T seconds on board exactly when  max(low + ratio·T, earliest) <= p <= min(high − ratio·T, latest).
UNIT = np.dtype(
    [
        ("from_origin", "i8"),  # `World.times[from_origin + destination]` is the leg between the two
        ("from_destination", "i8"),
        ("origin", "i4"),
        ("destination", "i4"),
        ("low", "f8"),
        ("high", "f8"),
        ("ratio", "f8"),  # weight of time on board over weight of delay
        ("earliest", "f8"),
        ("latest", "f8"),
        ("direct", "f8"),  # seconds from origin to destination
        ("wanted", "f8"),  # the members' mean wanted pick-up time
        ("alone", "f8"),  # objective value of the unit as a ride of its own
        ("forgone", "f8"),  # what it adds to that of a ride with others, beside any driving
        ("key", "u8"),  # sum of the members' random keys: equal for equal sets of travellers
        ("first", "i4"),  # its members are `World.members[first : first + size]`
        ("size", "i4"),
        ("seats", "i4"),
        ("origin_node", "i4"),
        ("destination_node", "i4"),
        ("mixed", "?"),  # its members' ratios differ, so that window is only an outer bound on theirs
        ("since", "u2"),  # the periods in which it can be on board; `World.times` has no legs between units
        ("until", "u2"),  # that have none in common
    ],
    align=True,
)

# A traveller within a unit. Pooled, their cost is  fixed + per_delay·(ratio·T + |p − wanted|), and they are
# content while the bracket is at most `leeway`.
MEMBER = np.dtype(
    [
        ("trip", "i4"),
        *((name, "f8") for name in ("wanted", "fixed", "per_delay", "ratio", "leeway", "access", "egress")),
    ],
    align=True,
)

RIDE = np.dtype(
    [
        ("cost", "f8"),  # objective value
        ("key", "u8"),
        ("earliest", "f8"),  # the departures that leave everybody content
        ("latest", "f8"),
        ("degree", "i2"),
        ("size", "i2"),  # travellers
        ("seats", "i4"),
        ("units", "i4", (MOST_UNITS,)),  # in pick-up order
        ("drops", "i1", (MOST_UNITS,)),  # positions in `units`, in drop-off order
    ],
    align=True,
)

# Scratch space for one ride's timetable: seconds after its departure, by position in `units`.
CLOCK = np.dtype(
    [
        ("departure", "f8"),
        ("duration", "f8"),
        ("pickup", "f8", (MOST_UNITS,)),
        ("dropoff", "f8", (MOST_UNITS,)),
        ("detour", "f8", (MOST_UNITS + 1,)),
    ],
    align=True,
)

# `source` is picked up first. `saving` is the share of the two direct drives that riding together spares.
# `seconds_saved` is the driving that the two spare as a ride of their own, in the better attractive order of drop-offs.
# It may be negative. It is 0 if neither order is attractive, and NaN if it is not known.
EDGE = np.dtype(
    [("source", "i4"), ("target", "i4"), ("saving", "f4"), ("seconds_saved", "f4"), ("fifo", "?"), ("lifo", "?")],
    align=True,
)


class World(NamedTuple):
    """Everything a kernel needs to judge a ride. Unit `i` is traveller `i`; stop-to-stop units follow them."""

    units: np.ndarray
    members: np.ndarray
    times: np.ndarray
    apart: Ragged  # for each trip, in order, those it may not ride with
    trips: int
    seats: int
    max_degree: int
    by_cost: bool  # the objective is the travellers' cost, not vehicle time
