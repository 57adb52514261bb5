"use strict";
// The fleet at a moment, and those who were left behind shortly before it.

const LINGER = 300; // seconds for which somebody left behind stays on the map
const REACH = 12; // pixels within which a click opens something
const stage = element("canvas", { id: "stage" });
byId("map").append(stage);
let marks = [];
let playing = null;

// Within a leg, a vehicle keeps one speed.
function positionOn(from, to, now) {
  if (!to.line) {
    to.line = legLine(from, to);
    to.along = [0];
    for (const [one, next] of legsOf(to.line)) to.along.push(to.along.at(-1) + map.distance(one, next));
  }
  const metres = (to.along.at(-1) * (now - from.departure)) / (to.arrival - from.departure);
  const after = Math.max(to.along.findIndex((passed) => passed >= metres), 1);
  const share = (metres - to.along[after - 1]) / (to.along[after] - to.along[after - 1] || 1);
  return to.line[after - 1].map((degrees, axis) => degrees + share * (to.line[after][axis] - degrees));
}

function vehicleAt(vehicle, now) {
  const next = vehicle.calls.findIndex((call) => call.arrival > now);
  if (next < 1) return null;
  const [from, to] = vehicle.calls.slice(next - 1, next + 1);
  if (now < from.departure) return { vehicle, state: "waiting", load: 0, position: place(from.node) };
  return { vehicle, state: legState(from), load: from.load, position: positionOn(from, to, now) };
}

function drawStage() {
  const now = Number(byId("moment").value);
  const [size, pen] = [map.getSize(), stage.getContext("2d")];
  Object.assign(stage, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  marks = [];
  const mark = (position, radius, fillStyle, strokeStyle, open) => {
    const point = map.latLngToContainerPoint(position);
    Object.assign(pen, { fillStyle, strokeStyle, lineWidth: 1.5 }).beginPath();
    pen.arc(point.x, point.y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    marks.push({ point, open });
  };
  const isOpen = opened.getLayers().length > 0;
  for (const request of leftBehind) {
    if (!byId("behind").checked && (isOpen || now < request.time || now > request.time + LINGER)) continue;
    mark(place(request.origin), 3, "transparent", data.reasons[request.reason], () => openTrip(request));
  }
  const onDuty = used.map((vehicle) => vehicleAt(vehicle, now)).filter(Boolean);
  for (const { vehicle, state, load, position } of onDuty) {
    pen.globalAlpha = isOpen && vehicle !== chosen ? 0.25 : 1;
    mark(position, (vehicle === chosen ? 7 : 4) + 1.5 * Math.sqrt(load), data.states[state], vehicle === chosen ? "#000" : "#fff", () => openVehicle(vehicle));
  }
  const counts = ["loaded", "empty", "waiting"].map((state) => `${onDuty.filter((one) => one.state === state).length} ${state}`);
  if (used.length) byId("now").textContent = `At ${clock(now)}: ${counts.join(", ")}; ${onDuty.reduce((sum, one) => sum + one.load, 0)} on board`;
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const slider = byId("moment");
  const isOver = () => Number(slider.value) >= lastCall - 0.01;
  let last = performance.now();
  if (isOver()) slider.value = firstCall;
  const frame = () => {
    const now = performance.now();
    slider.value = Number(slider.value) + (byId("speed").value * (now - last)) / 1000;
    last = now;
    drawStage();
    if (isOver()) pause();
    else playing = requestAnimationFrame(frame);
  };
  byId("play").textContent = "Pause";
  playing = requestAnimationFrame(frame);
}

if (used.length) {
  const boardings = used.flatMap((vehicle) => vehicle.riders.map((rider) => vehicle.calls[rider.pickup_call].departure));
  Object.assign(byId("moment"), { min: firstCall, max: lastCall, value: boardings.sort((one, other) => one - other)[boardings.length >> 1] + 1 });
}
for (const id of ["moment", "behind"]) byId(id).addEventListener("input", drawStage);
byId("play").addEventListener("click", () => (playing === null ? play() : pause()));
map.on("move zoom resize", drawStage);
map.on("click", ({ containerPoint }) => {
  const away = (mark) => mark.point.distanceTo(containerPoint);
  marks.filter((mark) => away(mark) <= REACH).sort((one, other) => away(one) - away(other))[0]?.open();
});
