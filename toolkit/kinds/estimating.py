"""The process that makes first estimates. It keeps a town, its fit and the settled uptake from one to the next.

It reads an `Order` from each line of its standard input, and answers each that has a number with a line of JSON.
A later order cancels an earlier one. It ends when its standard input is closed, so also if its parent dies.
"""

import json
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from hyperpool import errors
from hyperpool.appraisal.size import check_that_all_fit, check_that_some_ask
from hyperpool.appraisal.sketch import Estimate, Sketch
from hyperpool.appraisal.survey import PlacedDesign, PreparedDesign, Survey
from hyperpool.appraisal.town import TownCounts
from hyperpool.appraisal.uptake import uptakes_for
from hyperpool.appraisal.variants import CASES, CENTRAL, Variant, as_uptakes, cases_of
from hyperpool.context import RunContext
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compile_now
from hyperpool.kinds.appraisal import calibrate_into
from hyperpool.kinds.estimator import Order
from hyperpool.parameters import stated_in
from hyperpool.progress import Progress
from hyperpool.requests import AppraisalRequest, Design, Request

_GRACE = 2.0  # seconds in which the work may notice that the parent has gone


class WarmTown:
    """A town that has been read and fitted as an appraisal would."""

    def __init__(self, request: AppraisalRequest, context: RunContext) -> None:
        self._context = context
        with TemporaryDirectory(prefix="hyperpool-") as folder:  # for the fit's files, which nobody reads
            request = replace(request, out=folder)
            self._survey = Survey(request, context)
            self._doubts = calibrate_into(self._survey, request, context)[0]
        self._counts = TownCounts(self._survey)
        self._sketch: tuple[Hashable, Sketch] | None = None

    def warm(self) -> None:
        """Find today's journeys, and compile what a service needs."""
        survey = self._survey
        survey.prepared(survey.placed(survey.designs[0]))
        compile_now([*needs.of_a_service(survey.parameters), *needs.OF_A_DISPATCHER], self._context)

    def estimate(self, request: AppraisalRequest) -> Estimate:
        """Estimate the last of the request's designs. The first of them settles the uptake."""
        survey = self._survey
        first = self._placed(request.designs[0])
        stated = as_uptakes(request.uptakes, request.parameters)
        job = first.job
        key = (first.design.name, job.parameters, job.stops, first.offer.digest, first.design.vehicles, first.notes)
        settings = (sorted(stated_in(job.parameters)), stated, request.serve)
        if self._sketch is None or self._sketch[0] != repr((key, settings)):
            prepared = replace(survey.prepared(first), is_a_sketch=True)
            uptakes = uptakes_for(survey.parameters, stated, prepared)
            with survey.naming(first.design):
                central = _checked_centre(prepared, uptakes.shares)
                if uptakes.constant is None:
                    check_that_some_ask(int(prepared.sample.may_book.sum()), central)
            self._sketch = (
                repr((key, settings)),
                Sketch(survey.network, prepared, uptakes, request.serve, self._context),
            )
        sketch = self._sketch[1]
        if len(request.designs) == 1:
            return sketch.estimate(sketch.first, self._doubts)
        design = replace(survey.prepared(self._placed(request.designs[-1])), is_a_sketch=True)
        with survey.naming(request.designs[-1]):
            _checked_centre(design, uptakes_for(survey.parameters, stated, sketch.first).shares)
        return sketch.estimate(design, self._doubts)

    def _placed(self, design: Design) -> PlacedDesign:
        if design.area is not None:
            with self._survey.naming(design):
                self._counts.junctions_in(Path(design.area))
        return self._survey.placed(replace(design, changes={**design.changes, "search.effort": "quick"}))


def _checked_centre(design: PreparedDesign, uptakes: list[float]) -> Variant:
    """Return the design's central case, unless nobody may book or too many would."""
    if not (may_book := int(design.sample.may_book.sum())):
        raise errors.InputError("no trip may book. Check its zone, service.hours and service.modes.")
    central = cases_of(design.job.parameters, design.job.scale, uptakes)[CASES.index(CENTRAL)]
    check_that_all_fit(design.job, may_book, [central])
    return central


class _Desk(Progress):
    """Takes the orders, and cancels the work on any but the latest. Reading a town goes on while it is still wanted."""

    def __init__(self, answers: IO[str]) -> None:
        self._answers = answers
        self._changed = threading.Condition()
        self._waiting: Order | None = None
        self._current: Order | None = None
        self._town: tuple[str, WarmTown] | None = None
        self._is_closed = False

    def listen(self, orders: IO[str]) -> None:
        with suppress(ValueError):  # a parent that is killed may leave half a line
            for line in orders:
                with self._changed:
                    self._waiting = Order(*json.loads(line))
                    self._changed.notify()
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        threading.Event().wait(_GRACE)
        os._exit(0)

    def should_cancel(self) -> bool:
        waiting, current = self._waiting, self._current
        if waiting is None or current is None:
            return self._is_closed
        return self._is_closed or self._town is not None or waiting.town_key != current.town_key

    def work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if self._is_closed or self._waiting is None:
                    return
                order = self._current = self._waiting
                self._waiting = None
            answer: dict[str, Any]
            try:
                answer = {"estimate": self._do(order)}
            except errors.Cancelled:
                continue
            except (errors.HyperpoolError, OSError) as error:
                answer = {"error": type(error).__name__, "message": str(error)}
            except Exception:
                answer = {"error": None, "message": f"the estimate met a fault:\n{traceback.format_exc()}"}
            if order.number is not None:
                with suppress(OSError):  # the parent has gone
                    print(json.dumps([order.number, answer]), file=self._answers, flush=True)

    def _do(self, order: Order) -> Estimate | None:
        if self._town is None or self._town[0] != order.town_key:
            self._town = None
            self._town = order.town_key, WarmTown(_request(order.town), RunContext(self))
        if order.designs is not None:
            return self._town[1].estimate(_request(order.designs))
        self._town[1].warm()
        return None


def _request(text: str) -> AppraisalRequest:
    request = Request.from_json(text)
    assert isinstance(request, AppraisalRequest)
    return request


def _main() -> None:
    orders = os.fdopen(os.dup(0))  # moved aside for the reason that `when_the_parent_lets_go` gives
    answers = os.fdopen(os.dup(1), "w")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(sys.stderr.fileno(), 1)  # so that nothing a library prints is taken for an answer
    warnings.simplefilter("ignore", errors.InputWarning)
    desk = _Desk(answers)
    threading.Thread(target=desk.listen, args=(orders,), daemon=True).start()
    desk.work()


if __name__ == "__main__":
    _main()
