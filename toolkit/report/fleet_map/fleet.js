"use strict";
// A service's vehicles and requests, its map, and how it writes times.

const vehicles = records(data.vehicles).map((vehicle) => ({ ...vehicle, calls: [], riders: [] }));
for (const call of records(data.calls)) vehicles[call.vehicle].calls.push(call);
const requests = records(data.requests).map((request) => ({ ...request, vehicle: vehicles[request.vehicle] }));
for (const request of requests) request.vehicle?.riders.push(request);
const used = vehicles.filter((vehicle) => vehicle.calls.length);
const leftBehind = requests.filter((request) => !request.vehicle);
const firstCall = Math.min(...used.map((vehicle) => vehicle.calls[0].departure));
const lastCall = Math.max(...used.map((vehicle) => vehicle.calls.at(-1).arrival));

const everybody = L.latLngBounds([...data.requests.origin, ...data.requests.destination, ...data.calls.node].map(place));
const map = cityMap(everybody);
const area = data.area && L.geoJSON(data.area, { pointToLayer: (_, point) => L.circleMarker(point, { radius: 9 }), style: { color: "#1d2430", weight: 1.5, dashArray: "6 4", fillOpacity: 0.03 }, interactive: false }).addTo(map);

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const twoDigits = (number) => String(number).padStart(2, "0");
const legState = (from) => (from.load ? "loaded" : "empty");
const legLine = (from, to) => [place(from.node), ...to.roads.flatMap((road) => data.streets[road].slice(1))];
const legsOf = (calls) => calls.slice(1).map((to, leg) => [calls[leg], to]);

function duration(seconds) {
  const whole = Math.round(Math.abs(seconds));
  const sign = seconds < 0 && whole ? "-" : "";
  if (whole >= 3600) return `${sign}${Math.floor(Math.round(whole / 60) / 60)} h ${twoDigits(Math.round(whole / 60) % 60)} min`;
  const [minutes, rest] = [Math.floor(whole / 60), whole % 60];
  return sign + [minutes && `${minutes} min`, (rest || !minutes) && `${rest} s`].filter(Boolean).join(" ");
}

// Where the trips had no clock, a time is the span since their second 0.
function clock(seconds, withSeconds = true) {
  if (!data.clock) return duration(seconds);
  const local = Math.round(seconds) + (data.clock.findLast(([from]) => from <= seconds) ?? data.clock[0])[1];
  const day = Math.floor(local / 86400);
  return new Date(local * 1000).toISOString().slice(11, withSeconds ? 19 : 16) + (day ? ` (${day > 0 ? "+" : ""}${day} d)` : "");
}

function spellsOf(vehicle) {
  return legsOf(vehicle.calls).flatMap(([from, to]) => [
    ...(from.departure > from.arrival ? [{ state: "waiting", start: from.arrival, end: from.departure }] : []),
    { state: legState(from), start: from.departure, end: to.arrival },
  ]);
}
