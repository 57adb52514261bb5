// Reading the data that both maps get from `city.py`, and measuring along its streets. A point is [latitude, longitude].

import { CRS, latLng } from "leaflet";

/** Turn a table that is stored by column, `{name: values}`, into one new object for each row. */
export function records(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

/** The road network. Nodes and roads are addressed by their row, and a road runs one way. */
export class City {
  constructor({ nodes, streets, roads, names, attribution }) {
    this.nodeIds = nodes.id;
    this.nodePoints = nodes.place;
    this.roadShapes = streets;
    this.roadStarts = roads.u;
    this.roadEnds = roads.v;
    this.attribution = attribution;
    this.names = names; // undefined if no road has one
  }

  /** Return the name of a road's street, or "". */
  nameOf(road) {
    return this.names?.words[this.names.roads[road]] ?? "";
  }

  pointOf(node) {
    return this.nodePoints[node];
  }

  /** Return the points of a path that starts at a node and follows consecutive roads. */
  path(start, roads) {
    return [this.pointOf(start), ...roads.flatMap((road) => this.roadShapes[road].slice(1))];
  }
}

/** A path that is driven at constant speed, from one time to another. */
export class Drive {
  #points;
  #metres = [0]; // from the start to each point

  constructor(points, departure, arrival) {
    this.#points = points;
    this.departure = departure;
    this.arrival = arrival;
    for (let point = 1; point < points.length; point++) {
      this.#metres.push(this.#metres.at(-1) + CRS.Earth.distance(latLng(points[point - 1]), latLng(points[point])));
    }
  }

  /** Return the point that is reached at a time. */
  positionAt(time) {
    const driven = (this.#metres.at(-1) * (time - this.departure)) / (this.arrival - this.departure || 1);
    const next = this.#metres.findIndex((metres) => metres >= driven);
    if (next <= 0) return this.#points.at(next); // at the first point, or beyond the last
    const share = (driven - this.#metres[next - 1]) / (this.#metres[next] - this.#metres[next - 1]);
    return this.#points[next - 1].map((degrees, axis) => degrees + share * (this.#points[next][axis] - degrees));
  }
}
