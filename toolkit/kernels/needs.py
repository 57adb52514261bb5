"""Which kernels a run needs, by the start of their names."""

from hyperpool.parameters import KINDS, Parameters

OF_A_DISPATCHER = ["search.service.driving."]
OF_LINES = ["roads.", "search.lines.", "planning.lines."]
OF_A_CALIBRATION = ["roads.trees.", "fitting."]
OF_A_FLEET = ["roads."]
OF_JOURNEYS = ["timetables."]
_BY_LEVEL = (
    ("roads.", "search.model."),
    ("search.growing.", "search.local.", "matching."),
    ("search.stops.",),
    (),
    ("search.shuttles.",),
)


def of_a_pooling(parameters: Parameters) -> list[str]:
    levels = _BY_LEVEL[: KINDS.index(parameters.search.up_to) + 1]
    return [name for names in levels for name in names] + ["search.proof."] * parameters.search.prove


def of_a_service(parameters: Parameters) -> list[str]:
    booked = ["roads.", "search.service.work.", "search.service.narrowing."]
    return booked if parameters.service.notice is None else [*booked, *OF_A_DISPATCHER]
