// The view of each ride: all of them on the map, and one opened with its stops and its travellers.

import { aside, button, div, element, heading, paragraph, scrolling, span, table } from "hyperpool/dom.js";
import { counted, minutes, money, timeOfDay } from "hyperpool/format.js";
import { kindName } from "hyperpool/ride_map/pooling.js";

const MOST_LISTED = 16;
const MEASURES = ["cost", "time", "walk", "fare"];

export class RidesView {
  #pooling;
  #explorer;
  #onBack;
  #onOpen;

  constructor(pooling, explorer, onBack, onOpen) {
    this.#pooling = pooling;
    this.#explorer = explorer;
    this.#onBack = onBack;
    this.#onOpen = onOpen;
  }

  /** Draw a level's rides, which come smallest first, and list the largest. */
  show(rides, level) {
    const pooling = this.#pooling;
    const opacity = rides.length > 150 ? 0.4 : 0.7;
    for (const ride of rides) {
      const style = { color: pooling.data.colours[ride.kind], weight: 1 + Math.sqrt(ride.travellers) / 2, opacity };
      this.#explorer.map.drawOverviewLine(pooling.routeOf(ride), style, () => this.open(ride, level));
    }
    const entry = (ride) => {
      const text = `Ride ${ride.ride}: ${counted(ride.travellers, "traveller")}, ${minutes(ride.vehicle_time)} min`;
      return button("entry", () => this.open(ride, level), pooling.swatchOf(ride.kind), text);
    };
    this.#explorer.fillPanel(heading("Click a ride on the map, or one of the largest"), ...rides.slice(-MOST_LISTED).reverse().map(entry));
  }

  /** Open a ride. If it was found by one of its trips, the panel says where that trip boards and alights. */
  open(ride, level, foundTrip) {
    const { data, city, seats } = this.#pooling;
    const trips = this.#pooling.tripsIn(ride, level);
    const stops = this.#stopsOf(ride, trips, seats[level]);
    const found = seats[level][foundTrip];
    this.#explorer.updateAddress(found ? { level, trip: data.trips.id[foundTrip] } : { level, ride: ride.ride });
    const number = (stop) => element("span", { title: `node ${city.nodeIds[stop.node]}` }, stop.number);
    this.#explorer.fillPanel(
      button("", this.#onBack, "← All rides"),
      heading(this.#pooling.swatchOf(ride.kind), `Ride ${ride.ride}: ${kindName(ride.kind)}, ${counted(ride.travellers, "traveller")}`),
      found ? paragraph(`Trip ${data.trips.id[foundTrip]} boards at stop ${found.on + 1} and alights at stop ${found.off + 1}.`) : "",
      aside(
        `${minutes(ride.vehicle_time)} min, ${(ride.vehicle_distance / 1000).toFixed(1)} km, up to ${ride.seats} on board, `,
        `occupancy ${ride.occupancy.toFixed(2)}. Dots are origins, rings destinations, dashes walks.`,
      ),
      table(
        [["Stop", "time", "boarding", "alighting", "load"]],
        stops.map((stop) => [number(stop), timeOfDay(stop.time), stop.boarding, stop.alighting, stop.load]),
      ),
    );
    this.#explorer.below.replaceChildren(
      heading("Its travellers at each level (time on board and walk in minutes)"),
      scrolling(this.#travellersTable(trips)),
    );
    this.#explorer.map.leaflet.invalidateSize(); // on a page of a fixed height, that table takes room from the map
    this.#draw(ride, stops, trips, seats[level]);
    this.#onOpen(level, data.trips.id[foundTrip]);
  }

  /** Return a ride's calls, each with the ids of those who board and alight there, and the load on leaving. */
  #stopsOf(ride, trips, seats) {
    const ids = (some) => some.map((trip) => this.#pooling.data.trips.id[trip]).join(", ");
    return ride.calls.map((call, stop) => {
      const aboard = trips.filter((trip) => seats[trip].on <= stop && stop < seats[trip].off);
      return {
        ...call,
        number: stop + 1,
        boarding: ids(trips.filter((trip) => seats[trip].on === stop)),
        alighting: ids(trips.filter((trip) => seats[trip].off === stop)),
        load: aboard.reduce((sum, trip) => sum + seats[trip].party, 0),
      };
    });
  }

  #draw(ride, stops, trips, seats) {
    const { data } = this.#pooling;
    const { map } = this.#explorer;
    const colour = data.colours[ride.kind];
    map.overview.setStyle({ opacity: 0.04 });
    map.selection.clearLayers();
    map.drawRoute(this.#pooling.routeOf(ride), colour);
    for (const trip of trips) {
      for (const [end, stop] of [["origin", seats[trip].on], ["destination", seats[trip].off]]) {
        map.drawDashes(data.trips[end][trip], stops[stop].node);
        map.drawTripEnd(data.trips[end][trip], end, `${end} of ${data.trips.id[trip]}`);
      }
    }
    for (const { node, number, time, boarding, alighting } of stops) {
      const tooltip = div(timeOfDay(time), boarding && div(`Boarding: ${boarding}`), alighting && div(`Alighting: ${alighting}`));
      map.drawStop(node, number, tooltip, colour);
    }
    map.fitSelection();
  }

  /** Return the paper's table 1: what each traveller has at each level, and by transit if that is known. */
  #travellersTable(trips) {
    const { data, rides, seats } = this.#pooling;
    const levelCells = ({ ride, cost, time, walk, fare }) => [
      span(this.#pooling.swatchOf(rides.get(ride).kind), money(cost)),
      minutes(time),
      minutes(walk),
      money(fare),
    ];
    const transitCells = (trip) => {
      if (!data.transit) return [];
      const { cost, in_vehicle_time, walk_time, fare } = data.transit;
      if (cost[trip] === null) return ["none", "", "", ""];
      return [money(cost[trip]), minutes(in_vehicle_time[trip]), minutes(walk_time[trip]), money(fare[trip])];
    };
    const groups = [...data.levels.map(kindName), ...(data.transit ? ["transit"] : [])];
    return table(
      [
        ["", ...groups.map((name) => element("th", { colSpan: MEASURES.length }, name))],
        ["Trip", ...groups.flatMap(() => MEASURES)],
      ],
      trips.map((trip) => [data.trips.id[trip], ...data.levels.flatMap((level) => levelCells(seats[level][trip])), ...transitCells(trip)]),
    );
  }
}
