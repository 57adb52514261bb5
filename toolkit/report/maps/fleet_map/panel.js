// What the panel says of the whole fleet, of one vehicle's duty, of a trip, a hub or a line, and what the map draws with each.

import { aside, button, div, heading, paragraph, span, table } from "hyperpool/dom.js";
import { legsOf, spellsOf, stateAfter } from "hyperpool/fleet_map/service.js";
import { drawLine, drawTransitLegs, journeyRows } from "hyperpool/fleet_map/transit.js";
import { counted, duration, money } from "hyperpool/format.js";

const MOST_LISTED = 12;
const MOST_LINKED = 200;

/** Return the number of a vehicle's call, or "D" for the first and the last, which are at its depot. */
const callLabel = (vehicle, call) => (call === 0 || call === vehicle.calls.length - 1 ? "D" : call);
const desiredTimeLabel = (request) => (request.arrive_by === true ? "must arrive by" : "wants to leave");

export class Panel {
  #service;
  #explorer;
  #actions;

  /** The panel's links call `onVehicle`, `onTrip`, `onHub` and `onLine`, and its way back calls `onBack`. */
  constructor(service, explorer, actions) {
    this.#service = service;
    this.#explorer = explorer;
    this.#actions = actions;
  }

  showFleet() {
    const { vehicles, usedVehicles } = this.#service;
    if (!vehicles.length) return this.#explorer.fillPanel(heading("Click a line, or a dot to see what that trip loses"), ...this.#transitTables());
    if (!usedVehicles.length) return this.#explorer.fillPanel(heading("Click a ring to see why that trip does not ride"), ...this.#transitTables());
    const busiest = usedVehicles.toSorted((one, other) => other.riders.length - one.riders.length).slice(0, MOST_LISTED);
    const row = (vehicle) => [this.#vehicleLink(vehicle), vehicle.riders.length, vehicle.vehicle_km.toFixed(1), vehicle.empty_km.toFixed(1)];
    this.#explorer.fillPanel(
      heading("Click a vehicle or a ring on the map, or one of the busiest"),
      table([["Vehicle", "riders", "km", "empty km"]], busiest.map(row)),
      ...this.#transitTables(),
    );
  }

  showHub(hub) {
    const { map } = this.#explorer;
    const towards = hub.riders.filter((rider) => rider.hub_end === "dropoff");
    const away = hub.riders.filter((rider) => rider.hub_end === "pickup");
    for (const [riders, end] of [[towards, "origin"], [away, "destination"]]) {
      for (const rider of riders) {
        map.drawRoute([hub.node, rider[end]].map((node) => this.#service.city.pointOf(node)), this.#service.stateColours.loaded, 1);
        map.drawTripEnd(rider[end], end, `trip ${rider.trip}`);
      }
    }
    for (const { point, name } of hub.platforms) map.drawPlatform(point, this.#service.data.transit.colours.kept, name);
    this.#fill(
      `Hub ${hub.hub}`,
      paragraph(`It has ${counted(hub.platforms.length, "platform")}, and a change takes at least ${duration(hub.transfer_time)}.`),
      this.#listOfTrips("By van to it", towards),
      this.#listOfTrips("By van from it", away),
      aside("A dot is where a van's rider starts, and a ring where one ends."),
    );
  }

  showLine(line) {
    const { map } = this.#explorer;
    drawLine(map, this.#service, line);
    for (const user of line.users) map.drawTripEnd(user.origin, "origin", `trip ${user.trip}`);
    const stranded = line.users.filter((user) => user.stranded);
    const lists = line.withdrawn
      ? [this.#listOfTrips("Stranded", stranded), this.#listOfTrips("Otherwise worse off", line.users.filter((user) => !user.stranded))]
      : [this.#listOfTrips("Taken by the vans' riders", line.users)];
    this.#fill(
      `Line ${line.line}: ${line.mode}${line.withdrawn ? ", withdrawn" : ""}`,
      line.withdrawn ? paragraph(`${counted(line.runs, "run")} no longer made.`) : "",
      ...lists,
      aside("A dot is the origin of such a trip. The line is drawn straight from stop to stop."),
    );
  }

  showVehicle(vehicle) {
    const { calls, riders } = vehicle;
    const title = `Vehicle ${vehicle.vehicle}: ${vehicle.type}, ${counted(vehicle.seats, "seat")}`;
    const cost = this.#money(vehicle.operating_cost);
    if (!calls.length) return this.#fill(title, paragraph(`It never leaves its depot, and costs ${cost} all the same.`));
    this.#drawLegs(calls);
    for (let call = 0; call < calls.length - 1; call++) {
      if (calls[call].purpose !== "turn") this.#drawCall(vehicle, call);
    }
    const spells = spellsOf(vehicle);
    const spent = (state) => duration(spells.filter((spell) => spell.state === state).reduce((sum, { start, end }) => sum + end - start, 0));
    this.#fill(
      title,
      paragraph(
        `${counted(riders.length, "rider")} in ${vehicle.vehicle_km.toFixed(1)} km, of which ${vehicle.empty_km.toFixed(1)} empty. `,
        `Fares ${this.#money(vehicle.revenue)}, and an operating cost of ${cost} for ${vehicle.paid_hours.toFixed(1)} paid hours.`,
      ),
      aside(`Loaded ${spent("loaded")}, empty ${spent("empty")}, waiting ${spent("waiting")}. D is its depot.`),
      table([["Call", "time", "load", "trips"]], calls.map((_, call) => this.#callRow(vehicle, call))),
    );
  }

  showTrip(request) {
    const { map } = this.#explorer;
    if (request.vehicle) this.#drawJourney(request);
    else map.drawDashes(request.origin, request.destination);
    for (const end of ["origin", "destination"]) map.drawTripEnd(request[end], end, end);
    const wheelchairs = request.wheelchairs > 0 ? `, with ${counted(request.wheelchairs, "wheelchair")}` : "";
    const about = request.vehicle ? this.#aboutRider(request) : this.#aboutLeftBehind(request);
    this.#fill(`Trip ${request.trip}${wheelchairs}`, this.#aboutTheLoss(request), ...about);
  }

  /** Return a table of the hubs and one of the lines, where the service has any. */
  #transitTables() {
    const { hubs, lines } = this.#service;
    const lineRows = (withdrawn) => lines.filter((line) => line.withdrawn === withdrawn).map((line) => [this.#lineLink(line.line), line.mode, line.users.length]);
    const tables = [
      [["Hub", "riders"], hubs.map((hub) => [this.#hubLink(hub.hub), hub.riders.length])],
      [["Withdrawn line", "", "worse off"], lineRows(true)],
      [["Line that riders take", "", "riders"], lineRows(false)],
    ];
    return tables.filter(([, rows]) => rows.length).map(([header, rows]) => table([header], rows));
  }

  #aboutTheLoss({ instead, stranded, vehicle, routes_today, transit_loss }) {
    if (!instead) return "";
    const left = transit_loss == null ? "no connection is left" : `the best journey left feels ${duration(transit_loss)} longer`;
    const outcome = stranded ? " They are stranded." : vehicle ? "" : ` They ${instead}.`;
    return paragraph(`Worse off: today's journey takes ${routes_today}, and ${left}.${outcome}`);
  }

  #callRow(vehicle, call) {
    const { arrival, departure, load, purpose } = vehicle.calls[call];
    const [from, until] = [arrival, departure].map((time) => this.#service.formatTime(time));
    const alighting = vehicle.riders.filter((rider) => rider.dropoff_call === call);
    const boarding = vehicle.riders.filter((rider) => rider.pickup_call === call);
    const listed = (word, riders) => (riders.length ? div(`${word}: `, this.#tripLinks(riders)) : "");
    return [
      callLabel(vehicle, call),
      div(div(from), until === from ? "" : div(`to ${until}`)),
      load,
      purpose === "turn" ? "turns off" : div(listed("off", alighting), listed("on", boarding)),
    ];
  }

  #aboutRider(rider) {
    const at = (time) => this.#service.formatTime(time);
    const walk = (seconds) => (seconds ? `a walk of ${duration(seconds)}` : "no walk");
    const boards = rider.vehicle.calls[rider.pickup_call].departure;
    const alights = rider.vehicle.calls[rider.dropoff_call].arrival;
    const direct = [
      ["leaves", at(boards - rider.access_time), walk(rider.access_time)],
      ["boards", at(boards), `${duration(alights - boards)} on board`],
      ["alights", at(alights), walk(rider.egress_time)],
      ["arrives", at(alights + rider.egress_time), ""],
    ];
    const byHub = rider.hub ? [rider.hub_end === "dropoff" ? " to the hub " : " from the hub ", this.#hubLink(rider.hub)] : [];
    const fares = rider.hub ? { "of which the van's fare": rider.fare, "and transit's fare": rider.transit_fare } : { "of which the fare": rider.fare };
    return [
      paragraph("Rides in vehicle ", this.#vehicleLink(rider.vehicle), ...byHub, "."),
      table([["Journey", "time", ""]], [
        ...(rider.asked == null ? [] : [["asks", at(rider.asked), `offered ${at(rider.offered_time)}`]]),
        [desiredTimeLabel(rider), at(rider.time), ""],
        ...(rider.hub ? journeyRows(this.#service, rider, (name) => this.#lineLink(name)) : direct),
      ]),
      this.#costsTable(rider, { "with the service": rider.cost, ...fares }),
      aside(
        `A direct drive takes ${duration(rider.direct_time)}. `,
        "The dot is the origin and the ring the destination. Walks are drawn as straight dashes.",
        rider.hub ? " Buses and trains are drawn straight from stop to stop." : "",
      ),
    ];
  }

  #aboutLeftBehind(request) {
    const neighbours = this.#service.leftBehind.filter((other) => other.origin === request.origin && other !== request);
    const hasVans = this.#service.vehicles.length > 0;
    const byHub = request.hub ? [" They asked to ride by the hub ", this.#hubLink(request.hub), "."] : [];
    const ride = this.#service.hubs.length ? "the best ride, if nobody shared it" : "a direct ride with the service";
    return [
      hasVans ? paragraph(`Left behind, ${request.reason}: ${request.detail}.`, ...byHub) : "",
      table([["Journey", ""]], [
        [desiredTimeLabel(request), this.#service.formatTime(request.time)],
        ["a direct drive takes", duration(request.direct_time)],
      ]),
      this.#costsTable(request, hasVans && request.direct_cost != null ? { [ride]: request.direct_cost } : {}),
      aside("The dot is the origin and the ring the destination."),
      neighbours.length ? paragraph("Also left behind here: ", this.#tripLinks(neighbours)) : "",
    ];
  }

  /** Return a table of what a trip costs by today's mode, followed by the other amounts under their names. */
  #costsTable(request, others) {
    const after = request.cost_after == null ? [] : [[`without the lines: ${request.mode_after.replace("_", " ")}`, request.cost_after]];
    const amounts = [[`today: ${request.mode.replace("_", " ")}`, request.cost_today], ...after, ...Object.entries(others)];
    return table([["Cost, time included", ""]], amounts.map(([name, amount]) => [name, this.#money(amount)]));
  }

  #drawJourney(rider) {
    const { vehicle, origin, destination, pickup_call, dropoff_call, hub_end } = rider;
    const { map } = this.#explorer;
    if (rider.hub) drawTransitLegs(map, this.#service, rider);
    this.#drawLegs(vehicle.calls.slice(pickup_call, dropoff_call + 1));
    this.#drawCall(vehicle, pickup_call);
    this.#drawCall(vehicle, dropoff_call);
    if (hub_end !== "pickup") map.drawDashes(origin, vehicle.calls[pickup_call].node);
    if (hub_end !== "dropoff") map.drawDashes(vehicle.calls[dropoff_call].node, destination);
  }

  #drawLegs(calls) {
    for (const [from, to] of legsOf(calls)) {
      this.#explorer.map.drawRoute(this.#service.pathOf(from, to), this.#service.stateColours[stateAfter(from)], from.load ? 5 : 3);
    }
  }

  #drawCall(vehicle, call) {
    const { node, arrival } = vehicle.calls[call];
    const tooltip = `node ${this.#service.city.nodeIds[node]}, ${this.#service.formatTime(arrival)}`;
    this.#explorer.map.drawStop(node, callLabel(vehicle, call), tooltip);
  }

  #fill(title, ...parts) {
    this.#explorer.fillPanel(button("", this.#actions.onBack, "← Everybody"), heading(title), ...parts);
  }

  #vehicleLink(vehicle) {
    return button("link", () => this.#actions.onVehicle(vehicle), vehicle.vehicle);
  }

  #hubLink(name) {
    return button("link", () => this.#actions.onHub(this.#service.hubs.find((hub) => hub.hub === name)), name);
  }

  #lineLink(name) {
    return button("link", () => this.#actions.onLine(this.#service.lines.find((line) => line.line === name)), name);
  }

  /** Return a paragraph that counts some trips and links to them, or nothing if there are none. */
  #listOfTrips(title, requests) {
    if (!requests.length) return "";
    const more = requests.length > MOST_LINKED ? ", and more" : "";
    return paragraph(`${title}, ${counted(requests.length, "trip")}: `, this.#tripLinks(requests.slice(0, MOST_LINKED)), more);
  }

  #tripLinks(requests) {
    const links = requests.map((request) => button("link", () => this.#actions.onTrip(request), request.trip));
    return span(...links.flatMap((link, index) => (index ? [", ", link] : [link])));
  }

  #money(amount) {
    return money(amount, this.#service.data.currency);
  }
}
