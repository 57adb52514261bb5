"""Which kernels a run needs, by the start of their names."""

from hyperpool.parameters import KINDS, Parameters

_BY_LEVEL = (
    ("roads.", "search.model."),
    ("search.growing.", "search.local.", "matching."),
    ("search.stops.",),
    (),
    ("search.shuttles.",),
)


def of_a_pooling(parameters: Parameters) -> list[str]:
    return [name for names in _BY_LEVEL[: KINDS.index(parameters.search.up_to) + 1] for name in names]


def of_a_service(parameters: Parameters) -> list[str]:
    on_demand = parameters.service.notice is not None
    return ["roads.", "search.service.work.", "search.service.narrowing.", *["search.service.driving."] * on_demand]
