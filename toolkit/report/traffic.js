"use strict";
// Two views of the whole city: how many vehicles use each street, and where they are at a moment.

const WIDEST = 16; // pixels, on the busiest street
const SPEED = 60; // seconds of the day to one of playing
const PRIVATE_STREETS = "#b4bac4";

// Both directions of a street count together.
function vehiclesByStreet(list) {
  const counts = new Map();
  for (const ride of list) {
    for (const road of ride.roads) {
      const [u, v] = [data.roads.u[road], data.roads.v[road]];
      const key = Math.min(u, v) * data.nodes.id.length + Math.max(u, v);
      const street = counts.get(key) ?? counts.set(key, { road, count: 0 }).get(key);
      street.count += 1;
    }
  }
  return [...counts.values()];
}

function showStreets(wanted) {
  const level = byId("level").value;
  const ids = new Set(wanted.map((ride) => ride.ride));
  const alone = data.seats.private.ride.filter((_, trip) => ids.has(data.seats[level].ride[trip])).map((id) => rides.get(id));
  const [before, after] = [alone, wanted].map(vehiclesByStreet);
  const most = (streets) => streets.reduce((top, street) => Math.max(top, street.count), 0);
  const top = Math.max(most(before), most(after), 1);
  for (const [streets, color] of [[before, PRIVATE_STREETS], [after, level === "private" ? PRIVATE_STREETS : data.colours[level]]]) {
    const byWidth = new Map();
    for (const { road, count } of streets) {
      const weight = Math.max(Math.round((4 * WIDEST * count) / top), 2) / 4;
      (byWidth.get(weight) ?? byWidth.set(weight, []).get(weight)).push(data.streets[road]);
    }
    for (const [weight, lines] of byWidth) L.polyline(lines, { color, weight, opacity: 1, interactive: false }).addTo(shown);
  }
  const km = (list) => Math.round(list.reduce((sum, ride) => sum + ride.vehicle_distance, 0) / 1000).toLocaleString("en");
  byId("panel").replaceChildren(
    element("h3", {}, "Vehicles on each street"),
    element("p", {}, "A street is as wide as the number of vehicles that use it. Wherever grey shows, driving is saved."),
    table([["", "vehicle km", "busiest street"]], [
      [element("span", {}, element("i", { style: `background: ${PRIVATE_STREETS}` }), "all alone"), km(alone), most(before)],
      [element("span", {}, swatch(level), label(level)), km(wanted), most(after)],
    ]),
  );
}

// A ride's points, each with the time at which it is passed. Within a leg, the vehicle keeps one speed.
function track(ride) {
  if (ride.track) return ride.track;
  const points = [place(ride.calls[0].node)];
  const times = [ride.calls[0].time];
  let next = 0;
  for (const call of ride.calls.slice(1)) {
    const [from, start] = [points.length - 1, times.at(-1)];
    let road;
    do {
      road = ride.roads[next++];
      points.push(...data.streets[road].slice(1));
    } while (data.roads.v[road] !== call.node && next < ride.roads.length);
    const along = [0];
    for (let point = from + 1; point < points.length; point++) along.push(along.at(-1) + map.distance(points[point - 1], points[point]));
    times.push(...along.slice(1).map((metres) => start + ((call.time - start) * metres) / (along.at(-1) || 1)));
  }
  return (ride.track = { points, times });
}

function positionAt(ride, now) {
  const { points, times } = track(ride);
  const after = Math.max(times.findIndex((time) => time >= now - 1e-6), 1);
  const share = (now - times[after - 1]) / (times[after] - times[after - 1] || 1);
  return points[after - 1].map((degrees, axis) => degrees + share * (points[after][axis] - degrees));
}

const stage = element("canvas", { id: "stage" });
byId("map").append(stage);
let cast = [];
let playing = null;

function drawVehicles() {
  const now = Number(byId("moment").value);
  const moving = cast.filter((ride) => ride.calls[0].time <= now && now <= ride.calls.at(-1).time);
  const [size, pen] = [map.getSize(), stage.getContext("2d")];
  Object.assign(stage, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  for (const ride of moving) {
    const { x, y } = map.latLngToContainerPoint(positionAt(ride, now));
    pen.fillStyle = data.colours[ride.kind];
    pen.beginPath();
    pen.arc(x, y, 2 + Math.sqrt(ride.travellers), 0, 2 * Math.PI);
    pen.fill();
  }
  byId("now").value = `${clock(now)}, ${moving.length.toLocaleString("en")} under way`;
}

function showMotion(wanted) {
  cast = wanted;
  byId("panel").replaceChildren(element("h3", {}, "Vehicles in motion"), element("p", {}, "Drag the slider, or play. A dot grows with the number of travellers in its ride."));
  drawVehicles();
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const slider = byId("moment");
  let last = performance.now();
  if (Number(slider.value) >= Number(slider.max)) slider.value = slider.min;
  const frame = () => {
    const now = performance.now();
    slider.value = Number(slider.value) + (SPEED * (now - last)) / 1000;
    last = now;
    drawVehicles();
    if (Number(slider.value) >= Number(slider.max)) pause();
    else playing = requestAnimationFrame(frame);
  };
  byId("play").textContent = "Pause";
  playing = requestAnimationFrame(frame);
}

const [firstCall, lastCall] = [Math.min, Math.max].map((extreme) => data.calls.time.reduce((one, other) => extreme(one, other)));
Object.assign(byId("moment"), { step: "any", min: firstCall, max: lastCall, value: (firstCall + lastCall) / 2 });
byId("moment").addEventListener("input", drawVehicles);
byId("play").addEventListener("click", () => (playing === null ? play() : pause()));
map.on("move zoom resize", () => cast.length && drawVehicles());
