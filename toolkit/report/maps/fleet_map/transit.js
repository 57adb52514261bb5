// The hubs and the lines beside a service, and the journey of somebody who changes between a van and transit.

import { aside, span } from "hyperpool/dom.js";
import { duration } from "hyperpool/format.js";

const DOTTED = "1 7";

/** Add the lines and the hubs to the map's overview. A withdrawn line is dotted, and has a label that says so. */
export function drawTransit(map, service, { onHub, onLine }) {
  const colours = service.data.transit?.colours;
  for (const line of service.lines.toSorted((one, other) => one.withdrawn - other.withdrawn)) {
    const style = line.withdrawn ? { color: colours.withdrawn, weight: 3.5, dashArray: DOTTED } : { color: colours.kept_pale, weight: 1.5 };
    map.drawOverviewLine(line.paths, style, () => onLine(line));
    if (line.withdrawn) map.drawOverviewLabel(line.label_at, "withdrawn", `✕ ${line.line}`, () => onLine(line));
  }
  for (const hub of service.hubs) map.drawOverviewLabel(service.city.pointOf(hub.node), "hub", hub.hub, () => onHub(hub));
}

/** Return a line of explanation for each kind of mark that transit has on this map. */
export function transitCaptions({ hubs, lines, worseOff }) {
  const sentences = [
    [hubs.length, "A black square is a hub. "],
    [lines.some((line) => !line.withdrawn), "Solid green lines are those that the vans' riders take, and no others are shown. "],
    [lines.some((line) => line.withdrawn), "A dotted line with a ✕ is withdrawn. "],
    [worseOff.length, "A small yellow dot is the origin of a trip that is worse off, and a larger black one of a trip that is stranded."],
  ].filter(([isDrawn]) => isDrawn);
  return sentences.length ? [aside(...sentences.map(([, words]) => words))] : [];
}

/** Add a line to the map's selection. */
export function drawLine(map, service, line) {
  const { kept, withdrawn } = service.data.transit.colours;
  if (line.withdrawn) map.drawRoute(line.paths, withdrawn, 6, "1 10");
  else map.drawRoute(line.paths, kept);
}

/** Add a rider's buses and trains to the map's selection, with the walks before, between and after them. */
export function drawTransitLegs(map, service, rider) {
  const colour = service.data.transit.colours.kept;
  const hub = service.hubs.find((one) => one.hub === rider.hub);
  const [start, end] = rider.hub_end === "dropoff" ? [hub.node, rider.destination] : [rider.origin, hub.node];
  let reached = service.city.pointOf(start);
  for (const { line, points, from_stop, to_stop, departure, arrival } of rider.legs) {
    map.drawWalk(reached, points[0]);
    map.drawRoute(points, colour);
    reached = points.at(-1);
    map.drawPlatform(points[0], colour, `${line} leaves ${from_stop}, ${service.formatTime(departure)}`);
    map.drawPlatform(reached, colour, `${line} reaches ${to_stop}, ${service.formatTime(arrival)}`);
  }
  map.drawWalk(reached, service.city.pointOf(end));
}

/** Return the rows of a table with each step of a rider's journey by a hub. `linkTo` makes a link of a line's name. */
export function journeyRows(service, rider, linkTo) {
  const van = {
    name: "the van",
    departure: rider.vehicle.calls[rider.pickup_call].departure,
    arrival: rider.vehicle.calls[rider.dropoff_call].arrival,
    walk_before: rider.access_time,
    walk_after: rider.egress_time,
  };
  const byTransit = rider.legs.map((leg) => ({ ...leg, name: span(`${leg.mode} `, linkTo(leg.line)) }));
  const legs = rider.hub_end === "dropoff" ? [{ ...van, to_stop: rider.hub }, ...byTransit] : [...byTransit, { ...van, from_stop: rider.hub }];
  const leaves = legs[0].departure - legs[0].walk_before;
  const arrives = legs.at(-1).arrival + legs.at(-1).walk_after;
  const walk = (seconds) => (seconds ? `a walk of ${duration(seconds)}` : "no walk");
  const afterwards = (leg, next) => {
    if (!next) return walk(leg.walk_after);
    return `${duration(next.departure - leg.arrival)} to change${next.walk_before ? `, with ${walk(next.walk_before)}` : ""}`;
  };
  const steps = legs.flatMap((leg, place) => [
    ["boards", leg.departure, span(leg.name, leg.from_stop ? ` at ${leg.from_stop}` : "", `; ${duration(leg.arrival - leg.departure)} on board`)],
    ["alights", leg.arrival, (leg.to_stop ? `at ${leg.to_stop}; ` : "") + afterwards(leg, legs[place + 1])],
  ]);
  const rows = [["leaves", leaves, walk(legs[0].walk_before)], ...steps, ["arrives", arrives, `${duration(arrives - leaves)} from door to door`]];
  return rows.map(([step, time, words]) => [step, service.formatTime(time), words]);
}
