"use strict";
// One duty or one trip, opened on the map and in the panel beside it.

const LISTED = 12;
const opened = L.featureGroup().addTo(map);
let chosen = null; // the vehicle whose duty or rider is open

const link = (text, onclick) => element("button", { className: "link", onclick }, text);
const tripLink = (request) => link(request.trip, () => openTrip(request));
const vehicleLink = (vehicle) => link(vehicle.vehicle, () => openVehicle(vehicle));
const aside = (...words) => element("p", { className: "aside" }, ...words);
const listed = (nodes) => element("span", {}, ...nodes.flatMap((node, index) => (index ? [", ", node] : [node])));

function clearFor(vehicle, address) {
  chosen = vehicle;
  opened.clearLayers();
  byId("found").value = "";
  for (const other of used) other.bar.classList.toggle("open", other === vehicle);
  if (address) history.replaceState(null, "", `#${new URLSearchParams(address)}`);
}

function fillPanel(title, ...parts) {
  byId("panel").replaceChildren(element("button", { onclick: () => openAll({}) }, "← Everybody"), element("h3", {}, title), ...parts);
  byId("panel").scrollTop = 0;
  if (opened.getLayers().length) map.fitBounds(opened.getBounds().pad(0.1), { animate: false, maxZoom: 17 });
  drawStage();
}

function drawLegs(calls) {
  for (const [from, to] of legsOf(calls)) {
    L.polyline(legLine(from, to), { color: data.states[legState(from)], weight: from.load ? 5 : 3, interactive: false }).addTo(opened);
  }
}

function drawStop(call, number) {
  const icon = L.divIcon({ className: "stop", html: element("span", {}, number), iconSize: [20, 20] });
  L.marker(place(call.node), { icon }).bindTooltip(element("span", {}, `node ${data.nodes.id[call.node]}, ${clock(call.arrival)}`)).addTo(opened);
}

const drawDashes = (...nodes) => L.polyline(nodes.map(place), { color: "#000", weight: 1.5, dashArray: "3 4", interactive: false }).addTo(opened);

function openAll(address) {
  clearFor(null, address);
  map.fitBounds(everybody.pad(0.04), { animate: false });
  const busiest = used.toSorted((one, other) => other.riders.length - one.riders.length).slice(0, LISTED);
  const rows = busiest.map((vehicle) => [vehicleLink(vehicle), vehicle.riders.length, vehicle.vehicle_km.toFixed(1), vehicle.empty_km.toFixed(1)]);
  byId("panel").replaceChildren(
    element("h3", {}, used.length ? "Click a vehicle or a ring on the map, or one of the busiest" : "Click a ring to see why that trip does not ride"),
    ...(used.length ? [table([["Vehicle", "riders", "km", "empty km"]], rows)] : []),
  );
  drawStage();
}

function openVehicle(vehicle) {
  clearFor(vehicle, { vehicle: vehicle.vehicle });
  const { calls, riders } = vehicle;
  const title = `Vehicle ${vehicle.vehicle}: ${vehicle.type}, ${counted(vehicle.seats, "seat")}`;
  if (!calls.length) return fillPanel(title, element("p", {}, `It never leaves its depot, and costs ${money(vehicle.operating_cost)} all the same.`));
  drawLegs(calls);
  calls.slice(0, -1).forEach((call, number) => call.purpose === "turn" || drawStop(call, number || "D"));
  if (!vehicleAt(vehicle, Number(byId("moment").value))) byId("moment").value = calls[0].departure;
  const spells = spellsOf(vehicle);
  const spent = (state) => duration(spells.reduce((sum, spell) => sum + (spell.state === state) * (spell.end - spell.start), 0));
  const row = (call, number) => {
    const who = [["dropoff_call", "off"], ["pickup_call", "on"]].flatMap(([end, word]) => {
      const own = riders.filter((rider) => rider[end] === number);
      return own.length ? [element("div", {}, `${word}: `, listed(own.map(tripLink)))] : [];
    });
    const times = [...new Set([call.arrival, call.departure].map((time) => clock(time)))];
    const when = times.map((time, index) => element("div", {}, index ? `to ${time}` : time));
    return [number % (calls.length - 1) || "D", element("div", {}, ...when), call.load, element("div", {}, ...(call.purpose === "turn" ? ["turns off"] : who))];
  };
  fillPanel(
    title,
    element("p", {}, `${counted(riders.length, "rider")} in ${vehicle.vehicle_km.toFixed(1)} km, of which ${vehicle.empty_km.toFixed(1)} empty. Fares ${money(vehicle.revenue)}, and an operating cost of ${money(vehicle.operating_cost)} for ${vehicle.paid_hours.toFixed(1)} paid hours.`),
    aside(`Loaded ${spent("loaded")}, empty ${spent("empty")}, waiting ${spent("waiting")}. D is its depot.`),
    table([["Call", "time", "load", "trips"]], calls.map(row)),
  );
}

function openTrip(request) {
  clearFor(request.vehicle ?? null, { trip: request.trip });
  const parts = request.vehicle ? aboutRider(request) : aboutLeftBehind(request);
  for (const [end, fillColor] of [["origin", "#000"], ["destination", "#fff"]]) {
    L.circleMarker(place(request[end]), { radius: 5, color: "#000", weight: 1.5, fillColor, fillOpacity: 1 }).bindTooltip(end).addTo(opened);
  }
  fillPanel(`Trip ${request.trip}${chairs(request)}`, ...parts);
}

const wish = (request) => (request.arrive_by === true ? "must arrive by" : "wants to leave");
const chairs = ({ wheelchairs }) => (wheelchairs > 0 ? `, with ${counted(wheelchairs, "wheelchair")}` : "");

function aboutRider(rider) {
  const calls = rider.vehicle.calls.slice(rider.pickup_call, rider.dropoff_call + 1);
  const [on, off] = [calls[0], calls.at(-1)];
  drawLegs(calls);
  drawStop(on, rider.pickup_call || "D");
  drawStop(off, rider.dropoff_call % (rider.vehicle.calls.length - 1) || "D");
  drawDashes(rider.origin, on.node);
  drawDashes(off.node, rider.destination);
  byId("moment").value = on.departure;
  const walk = (seconds) => (seconds ? `a walk of ${duration(seconds)}` : "no walk");
  return [
    element("p", {}, "Rides in vehicle ", vehicleLink(rider.vehicle), "."),
    table([["Journey", "time", ""]], [
      ...(rider.asked == null ? [] : [["asks", clock(rider.asked), `offered ${clock(rider.offered_time)}`]]),
      [wish(rider), clock(rider.time), ""],
      ["leaves", clock(on.departure - rider.access_time), walk(rider.access_time)],
      ["boards", clock(on.departure), `${duration(off.arrival - on.departure)} on board`],
      ["alights", clock(off.arrival), walk(rider.egress_time)],
      ["arrives", clock(off.arrival + rider.egress_time), ""],
    ]),
    table([["Cost, time included", ""]], [[`today: ${rider.mode.replace("_", " ")}`, money(rider.cost_today)], ["with the service", money(rider.cost)], ["of which the fare", money(rider.fare)]]),
    aside(`A direct drive takes ${duration(rider.direct_time)}. The dot is the origin and the ring the destination. Walks are drawn as straight dashes.`),
  ];
}

function aboutLeftBehind(request) {
  drawDashes(request.origin, request.destination);
  const neighbours = leftBehind.filter((other) => other.origin === request.origin && other !== request);
  return [
    element("p", {}, `Left behind, ${request.reason}: ${request.detail}.`),
    table([["Journey", ""]], [[wish(request), clock(request.time)], ["a direct drive takes", duration(request.direct_time)]]),
    table([["Cost, time included", ""]], [[`today: ${request.mode.replace("_", " ")}`, money(request.cost_today)], ["a direct ride with the service", money(request.direct_cost)]]),
    aside("The dot is the origin and the ring the destination."),
    ...(neighbours.length ? [element("p", {}, "Also left behind here: ", listed(neighbours.map(tripLink)))] : []),
  ];
}
