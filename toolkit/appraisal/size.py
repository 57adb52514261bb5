"""How many trips ask in an appraisal's cases, and whether that is too few or too many."""

from collections.abc import Sequence

from hyperpool.appraisal.variants import CENTRAL, Variant
from hyperpool.errors import InputError, SearchTooLargeError
from hyperpool.inputs.job import Job
from hyperpool.inputs.offer import Offer, why_barred
from hyperpool.travellers.choosing import ILLUSTRATIVE_UPTAKE
from hyperpool.travellers.population import MOST_REQUESTS
from hyperpool.travellers.today import modes_of

_LEAST_ASKING = 3


def asking(may_book: int, case: Variant) -> float:
    """Return about how many trips ask in that case, if so many of the sample's may book."""
    choice = case.parameters.choice
    return may_book * case.scale * (1 if choice.model == "all" else choice.uptake or ILLUSTRATIVE_UPTAKE)


def surely_may_book(job: Job, offer: Offer) -> int:
    """Return how many trips may book, without routing any. It leaves out those whose mode depends on their costs."""
    if not job.parameters.service.direct:
        return 0
    return int(why_barred(job, modes_of(job.demand.table, job.parameters, offer.columns), offer.area).isna().sum())


def check_that_some_ask(may_book: int, central: Variant) -> None:
    if central.parameters.choice.model != "all" and (count := asking(may_book, central)) < _LEAST_ASKING:
        raise InputError(
            f"only about {count:.1f} of these trips would ask, which is too few to appraise. If they are real "
            "bookings, pass --set choice.model=all. If they are a sample of the town's trips, pass --scale. Or state "
            "another --uptake."
        )


def check_that_all_fit(job: Job, may_book: int, cases: Sequence[Variant]) -> None:
    """Raise if a case is more than one service can take. The central case is named if it is one of them."""
    for case in sorted(cases, key=lambda case: case.case != CENTRAL):
        are_bookings = case.parameters.choice.model == "all"
        count = len(job.demand.table) * case.scale if are_bookings else asking(may_book, case)
        if count <= MOST_REQUESTS:
            continue
        cause = f" That is with --scale {job.scale:g}, so check it." if job.scale > 1 else ""
        lower = "" if are_bookings else " Or lower --uptake, which can be given for each of the three cases."
        raise SearchTooLargeError(
            f"the {case.case} case has about {count:,.0f} requests, and a service's limit is {MOST_REQUESTS:,}.{cause} "
            f"Appraise a part of the trips, with --from and --to, or --where.{lower}"
        )
