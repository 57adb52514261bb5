// Naming the street under the pointer, in a corner of a map. A tap does the same on a screen that has no pointer.

import * as L from "leaflet";
import { element } from "hyperpool/dom.js";

const REACH = 10; // pixels from the pointer

/** Return the name of the road nearest to a place on a Leaflet map, or "" if that has none or none is within reach. */
export function streetAt(map, city, { lat, lng }) {
  const pixel = map.project([lat, lng]);
  const corner = map.unproject(pixel.add([REACH, -REACH]));
  const inReaches = ([north, east]) => L.point((east - lng) / (corner.lng - lng), (north - lat) / (corner.lat - lat));
  const here = L.point(0, 0);
  let [nearest, least] = [-1, 1];
  city.roadShapes.forEach((shape, road) => {
    for (let point = 1; point < shape.length; point++) {
      const [from, to] = [shape[point - 1], shape[point]];
      if (Math.min(from[0], to[0]) > corner.lat || Math.max(from[0], to[0]) < 2 * lat - corner.lat) continue;
      const distance = L.LineUtil.pointToSegmentDistance(here, inReaches(from), inReaches(to));
      if (distance < least) [nearest, least] = [road, distance];
    }
  });
  return city.nameOf(nearest);
}

/** Have a Leaflet map name the city's street under the pointer. */
export function showStreetNames(map, city) {
  const label = element("div", { className: "street-name", hidden: true });
  const say = (name) => Object.assign(label, { textContent: name, hidden: !name });
  Object.assign(L.control({ position: "topright" }), { onAdd: () => label }).addTo(map);
  // Leaflet's own events stop at the lines that are drawn over the streets.
  const container = map.getContainer();
  const listeners = new AbortController();
  const { signal } = listeners;
  const name = (event) => say(streetAt(map, city, map.mouseEventToLatLng(event)));
  container.addEventListener("mousemove", (event) => event.buttons || name(event), { signal, capture: true });
  container.addEventListener("mouseleave", () => say(""), { signal });
  map.on("movestart", () => say("")).on("unload", () => listeners.abort());
}
