"use strict";
// The map of a pooling's report.

const LISTED = 16;
const MEASURES = ["cost", "time", "walk", "fare"];

const label = (kind) => kind.replaceAll("_", "-");
const swatch = (kind) => element("i", { style: `background: ${data.colours[kind]}`, title: label(kind) });
const minutes = (seconds) => (seconds / 60).toFixed(1);
const party = (ride) => `${ride.travellers} traveller${ride.travellers > 1 ? "s" : ""}`;

function clock(seconds) {
  const day = Math.floor(seconds / 86400);
  return new Date((seconds - day * 86400) * 1000).toISOString().slice(11, 19) + (day ? ` (${day > 0 ? "+" : ""}${day} d)` : "");
}

const rides = new Map(records(data.rides).map((ride) => [ride.ride, { ...ride, calls: [] }]));
for (const call of records(data.calls)) rides.get(call.ride).calls.push(call);
const seats = Object.fromEntries(data.levels.map((level) => [level, records(data.seats[level])]));
const route = (ride) => ride.roads.flatMap((road) => data.streets[road]);

if (data.stretch) byId("stretch").textContent = data.stretch.map(clock).join(" to ");

const everybody = L.latLngBounds([...data.trips.origin, ...data.trips.destination].map(place));
const map = cityMap(everybody);
const shown = L.featureGroup().addTo(map);
const opened = L.featureGroup().addTo(map);

function filteredRides() {
  const kinds = [...document.querySelectorAll("[name=kind]:checked")].map((box) => box.value);
  const [least, most] = [Number(byId("least").value), Number(byId("most").value) || Infinity];
  const all = [...new Set(data.seats[byId("level").value].ride)].map((id) => rides.get(id)).filter((ride) => ride.whole);
  const wanted = all.filter((ride) => kinds.includes(ride.kind) && ride.travellers >= least && ride.travellers <= most);
  wanted.sort((one, other) => one.travellers - other.travellers);
  byId("count").value = `${wanted.length.toLocaleString("en")} of ${all.length.toLocaleString("en")} rides`;
  return wanted;
}

function showRides(wanted) {
  for (const ride of wanted) {
    const style = { color: data.colours[ride.kind], weight: 1 + Math.sqrt(ride.travellers) / 2, opacity: wanted.length > 150 ? 0.4 : 0.7 };
    L.polyline(route(ride), style).on("click", () => openRide(ride)).addTo(shown);
  }
  const entry = (ride) =>
    element("button", { className: "ride", onclick: () => openRide(ride) }, swatch(ride.kind), `Ride ${ride.ride}: ${party(ride)}, ${minutes(ride.vehicle_time)} min`);
  byId("panel").replaceChildren(element("h3", {}, "Click a ride on the map, or one of the largest"), ...wanted.slice(-LISTED).reverse().map(entry));
}

function openRide(ride, trip) {
  remember(trip === undefined ? { ride: ride.ride } : { trip: data.trips.id[trip] });
  const level = seats[byId("level").value];
  const trips = level.flatMap((seat, trip) => (seat.ride === ride.ride ? [trip] : []));
  const at = (end, stop) => trips.filter((trip) => level[trip][end] === stop).map((trip) => data.trips.id[trip]).join(", ");
  const load = (stop) => trips.reduce((sum, trip) => sum + level[trip].party * (level[trip].on <= stop && stop < level[trip].off), 0);
  const back = () => (show(), map.fitBounds(everybody.pad(0.04)));
  drawRide(ride, trips, level, at);
  byId("panel").replaceChildren(
    element("button", { onclick: back }, "← All rides"),
    element("h3", {}, swatch(ride.kind), `Ride ${ride.ride}: ${label(ride.kind)}, ${party(ride)}`),
    ...(trip === undefined ? [] : [element("p", {}, `Trip ${data.trips.id[trip]} boards at stop ${level[trip].on + 1} and alights at stop ${level[trip].off + 1}.`)]),
    element("p", { className: "aside" }, `${minutes(ride.vehicle_time)} min, ${(ride.vehicle_distance / 1000).toFixed(1)} km, up to ${ride.seats} on board, occupancy ${ride.occupancy.toFixed(2)}. Dots are origins, rings destinations, dashes walks.`),
    table([["Stop", "time", "boarding", "alighting", "load"]], ride.calls.map((call, stop) => [element("span", { title: `node ${data.nodes.id[call.node]}` }, stop + 1), clock(call.time), at("on", stop), at("off", stop), load(stop)])),
  );
  byId("table1").replaceChildren(element("h3", {}, "Its travellers at each level (time on board and walk in minutes)"), element("div", { className: "scroll" }, travellersTable(trips)));
}

function drawRide(ride, trips, level, at) {
  const colour = data.colours[ride.kind];
  shown.setStyle({ opacity: 0.04 });
  opened.clearLayers();
  L.polyline(route(ride), { color: colour, weight: 5, interactive: false }).addTo(opened);
  for (const trip of trips) {
    for (const [end, stop, fillColor] of [["origin", "on", "#000"], ["destination", "off", "#fff"]]) {
      const door = place(data.trips[end][trip]);
      L.polyline([door, place(ride.calls[level[trip][stop]].node)], { color: "#000", weight: 1.5, dashArray: "3 4", interactive: false }).addTo(opened);
      L.circleMarker(door, { radius: 4, color: "#000", weight: 1.5, fillColor, fillOpacity: 1 }).bindTooltip(element("span", {}, `${end} of ${data.trips.id[trip]}`)).addTo(opened);
    }
  }
  ride.calls.forEach((call, stop) => {
    const icon = L.divIcon({ className: "stop", html: element("span", {}, stop + 1), iconSize: [20, 20] });
    const who = [["on", "Boarding"], ["off", "Alighting"]].filter(([end]) => at(end, stop)).map(([end, name]) => element("div", {}, `${name}: ${at(end, stop)}`));
    L.marker(place(call.node), { icon }).bindTooltip(element("div", {}, clock(call.time), ...who)).addTo(opened).getElement().style.borderColor = colour;
  });
  map.fitBounds(opened.getBounds().pad(0.08));
}

function travellersTable(trips) {
  const groups = [...data.levels.map(label), ...(data.transit ? ["transit"] : [])];
  const cells = (cost, time, walk, fare) => [cost, minutes(time), minutes(walk), money(fare)];
  const row = (trip) => {
    const byLevel = data.levels.flatMap((level) => {
      const seat = seats[level][trip];
      return cells(element("span", {}, swatch(rides.get(seat.ride).kind), money(seat.cost)), seat.time, seat.walk, seat.fare);
    });
    if (!data.transit) return [data.trips.id[trip], ...byLevel];
    const [cost, ...rest] = ["cost", "in_vehicle_time", "walk_time", "fare"].map((name) => data.transit[name][trip]);
    return [data.trips.id[trip], ...byLevel, ...(cost === null ? ["none", "", "", ""] : cells(money(cost), ...rest))];
  };
  return table([["", ...groups.map((name) => element("th", { colSpan: MEASURES.length }, name))], ["Trip", ...groups.flatMap(() => MEASURES)]], trips.map(row));
}
