"""A service: with these vehicles and this fare, who rides?"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyperpool.context import RunContext
from hyperpool.inputs.offer import offered
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.vehicles import as_vehicles
from hyperpool.kernels import needs
from hyperpool.kernels.ahead import compiling
from hyperpool.kinds.single_run import SingleRun, get_the_server_ready, labels_for
from hyperpool.requests import ServiceRequest
from hyperpool.results.service.result import AREA, BENEFITS, SERVICE_FILES, TRANSIT_FILES, ServiceResult
from hyperpool.runs.serving import serve
from hyperpool.store.database import Database
from hyperpool.store.service import write_service
from hyperpool.travellers.choosing import with_uptake
from hyperpool.travellers.transit import TransitFinder, check_the_source


class ServiceKind(SingleRun):
    def solve(self, request: ServiceRequest, context: RunContext) -> ServiceResult:
        parameters = with_uptake(request.parameters, request.uptake)
        check_the_source(parameters, request.transit)
        vehicles = as_vehicles(request.vehicles, bool(parameters.transit.withdraw))
        inputs = Inputs(request.city, request.trips, request.stops, request.rules, vehicles)
        optional = [AREA] if request.area else []
        if parameters.choice.model == "logit":
            optional.append(BENEFITS)
        if parameters.service.hubs or parameters.transit.withdraw:
            optional += TRANSIT_FILES.values()
        labels = labels_for(request, (*SERVICE_FILES.values(), *optional))
        with compiling(needs.of_a_service(parameters), context) as is_first_run:
            network = inputs.driven(parameters, context)
            job = inputs.job(parameters, context, request.trips.sample)
            job, offer = offered(inputs, job, request.area, context)
            job = job.prepared(network).announced(network, context)
            offer = offer.split_by(request.by, job.demand.table)
            offer = TransitFinder(request.transit, inputs.trips.crs, context).offer_for(network, job, offer)
            if is_first_run and request.engine == "neo4j":
                get_the_server_ready(inputs, context)
        offer = replace(offer, against_booked=request.against_booked)
        with context.part(0.95):
            result = serve(network, job, offer, context, labels)
        if request.out is not None:
            result.save(request.out)
        self.store_if_asked(result, request, inputs, context)
        return result

    def open(self, folder: Path) -> ServiceResult:
        return ServiceResult.open(folder)

    def write(self, database: Database, city: str, name: str, result: ServiceResult, context: RunContext) -> None:
        write_service(database, city, name, result, context)

    def contents_of_report(self, result: ServiceResult, geojson: bool) -> tuple[Mapping[str, Any], Mapping[str, str]]:
        from hyperpool.report.service import of_service

        return of_service(result, geojson)


KIND = ServiceKind(ServiceRequest.kind)
