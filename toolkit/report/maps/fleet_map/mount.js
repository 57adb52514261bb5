// The map of a service. This module puts its parts together, and keeps them on the same vehicle or trip.

import { circleMarker, geoJSON } from "leaflet";
import { aside, controlRow, legend } from "hyperpool/dom.js";
import { Explorer } from "hyperpool/explorer.js";
import { Panel } from "hyperpool/fleet_map/panel.js";
import { Playback } from "hyperpool/fleet_map/playback.js";
import { Service } from "hyperpool/fleet_map/service.js";
import { Timeline } from "hyperpool/fleet_map/timeline.js";
import { drawTransit, transitCaptions } from "hyperpool/fleet_map/transit.js";

/**
 * Append the map of a service to `host`, with its controls and its panel. `data` is only read, so maps may share it.
 * With `followAddress`, what is open is kept in the page's address, which only one map on a page should do.
 * If `timelineHost` is an element, each vehicle's day is drawn in it as a bar, which opens that vehicle on the map.
 *
 * Returns a handle. Its `open(state)` takes a `trip`, `vehicle`, `hub` or `line`, as the address does, or none for the whole fleet.
 * Its `destroy()` takes the map, the bars and their listeners away, and `leaflet` is the Leaflet map.
 */
export function mountFleetMap(host, data, { followAddress = false, timelineHost = null } = {}) {
  const service = new Service(data);
  const nodes = [...data.requests.origin, ...data.requests.destination, ...data.calls.node, ...service.hubs.map((hub) => hub.node)];
  const explorer = new Explorer(host, "fleet-map", service.city, nodes, followAddress);
  const actions = { onVehicle: openVehicle, onTrip: openTrip, onHub: openHub, onLine: openLine, onBack: backToFleet };
  const kinds = {
    trip: { candidates: service.requests, open: openTrip },
    vehicle: { candidates: service.vehicles, open: openVehicle },
    hub: { candidates: service.hubs, open: openHub },
    line: { candidates: service.lines, open: openLine },
  };
  const playback = new Playback(service, explorer, actions);
  const panel = new Panel(service, explorer, actions);
  const timeline = timelineHost && service.usedVehicles.length ? new Timeline(timelineHost, service, openVehicleAt) : null;
  explorer.onDestroy(() => timeline?.destroy());

  /** Replace the selection by what `show` draws, bring that into view, and highlight its vehicle, if it has one. */
  function select(vehicle, show) {
    explorer.map.selection.clearLayers();
    explorer.setSearchMessage("");
    show();
    explorer.map.overview.setStyle({ opacity: explorer.map.hasSelection ? 0.25 : 1 });
    explorer.map.fitSelection({ animate: false, maxZoom: 17 });
    timeline?.highlight(vehicle);
    playback.highlight(vehicle);
  }

  function openFleet() {
    explorer.map.fitEverything({ animate: false });
    select(null, () => panel.showFleet());
  }

  function backToFleet() {
    explorer.updateAddress({});
    openFleet();
  }

  function openVehicle(vehicle) {
    const { player } = playback;
    if (vehicle.calls.length && !service.statusAt(vehicle, player.time)) player.time = vehicle.calls[0].departure;
    explorer.updateAddress({ vehicle: vehicle.vehicle });
    select(vehicle, () => panel.showVehicle(vehicle));
  }

  function openVehicleAt(vehicle, time) {
    playback.player.time = time;
    openVehicle(vehicle);
    explorer.scrollIntoView();
  }

  function openTrip(request) {
    if (request.vehicle) playback.player.time = request.vehicle.calls[request.pickup_call].departure;
    explorer.updateAddress({ trip: request.trip });
    select(request.vehicle ?? null, () => panel.showTrip(request));
  }

  function openHub(hub) {
    explorer.updateAddress({ hub: hub.hub });
    select(null, () => panel.showHub(hub));
  }

  function openLine(line) {
    explorer.updateAddress({ line: line.line });
    select(null, () => panel.showLine(line));
  }

  /** Open one of the `kinds` of thing by its id or name, or say that there is none. */
  function find(kind, id) {
    const { candidates } = kinds[kind];
    const found = candidates.find((one) => one[kind] === id) ?? candidates.find((one) => one[kind] === id.trim());
    if (found) kinds[kind].open(found);
    else explorer.setSearchMessage(`There is no ${kind} ${id}.`);
  }

  function open(state) {
    openFleet();
    const kind = Object.keys(kinds).find((name) => state.has(name));
    if (kind) find(kind, state.get(kind));
  }

  if (data.area) areaLayer(data.area).addTo(explorer.map.leaflet);
  drawTransit(explorer.map, service, actions);
  const sought = Object.keys(kinds).filter((kind) => kinds[kind].candidates.length);
  explorer.above.append(controlRow(...playback.controls, explorer.searchForm(sought, find)), playback.status);
  explorer.below.append(...captions(service), ...transitCaptions(service));
  return explorer.start(open);
}

/** Return the outline of the area, given as GeoJSON, within which people may book. */
function areaLayer(area) {
  return geoJSON(area, {
    pointToLayer: (_, point) => circleMarker(point, { radius: 9 }),
    style: { color: "#1d2430", weight: 1.5, dashArray: "6 4", fillOpacity: 0.03 },
    interactive: false,
  });
}

/** Return a line of explanation for each kind of mark that this service has on the map. */
function captions({ data, usedVehicles, leftBehind, stateColours }) {
  const lines = [];
  if (usedVehicles.length) lines.push(aside("A dot is a vehicle, and grows with its load: ", ...legend(stateColours)));
  if (data.area) lines.push(aside("The dashed line bounds the area within which people may book."));
  if (leftBehind.length) {
    const when = usedVehicles.length ? ", for five minutes after they wanted to leave" : "";
    lines.push(aside(`A ring is the origin of somebody left behind${when}: `, ...legend(data.reasons)));
  }
  return lines;
}
