"use strict";
// Each vehicle's day, as a bar through time.

const MOST_NAMED = 50; // a larger fleet starts with thin bars, so that all of it shows at once
const STEPS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

function drawing(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function barOf(vehicle) {
  const spells = spellsOf(vehicle);
  const paths = Object.entries(data.states).map(([state, fill]) => {
    const boxes = spells.filter((spell) => spell.state === state).map(({ start, end }) => `M${start - firstCall} 1H${end - firstCall}V9H${start - firstCall}z`);
    return drawing("path", { fill, d: boxes.join("") });
  });
  const picture = drawing("svg", { preserveAspectRatio: "none" }, ...paths);
  const onclick = ({ clientX, detail }) => {
    const { left, width } = picture.getBoundingClientRect();
    byId("moment").value = detail && clientX >= left ? firstCall + ((lastCall - firstCall) * (clientX - left)) / width : spells[0].start;
    openVehicle(vehicle);
    byId("explorer").scrollIntoView();
  };
  const title = `${vehicle.vehicle}: ${counted(vehicle.riders.length, "rider")}, ${clock(spells[0].start)} to ${clock(spells.at(-1).end)}`;
  return element("button", { className: "day", title, onclick }, element("span", {}, vehicle.vehicle), picture);
}

function layOutDays() {
  const [days, named, span] = [byId("days"), byId("named").checked, lastCall - firstCall];
  const row = Math.min(Math.max(Math.floor(680 / used.length), named ? 14 : 1), 28);
  days.classList.toggle("named", named);
  days.style.setProperty("--row", `${row}px`);
  days.style.setProperty("--stretch", byId("stretch").value);
  days.style.setProperty("--longest", `${Math.min(Math.max(...used.map(({ vehicle }) => vehicle.length)), 24) + 3}ch`);
  const gap = row < 6 ? 0 : 1;
  for (const { bar } of used) bar.lastChild.setAttribute("viewBox", `0 ${1 - gap} ${span} ${8 + 2 * gap}`);
  const [axis, room] = [byId("axis"), 72];
  const least = (span * room) / Math.max(axis.clientWidth, room);
  const step = STEPS.find((seconds) => seconds >= least) ?? 86400 * Math.ceil(least / 86400);
  axis.replaceChildren();
  for (let time = Math.ceil(firstCall / step) * step; time < lastCall - 0.7 * least; time += step) {
    const text = time || data.clock ? clock(time, false).replace(" 00 min", "") : "0";
    axis.append(element("span", { style: `left: ${(100 * (time - firstCall)) / span}%` }, text));
  }
}

if (used.length) {
  for (const vehicle of used) vehicle.bar = barOf(vehicle);
  const axis = element("div", { className: "axis" }, element("span", {}), element("div", { id: "axis" }));
  byId("days").append(element("div", {}, axis, ...used.map((vehicle) => vehicle.bar)));
  byId("named").checked = used.length <= MOST_NAMED;
  for (const id of ["named", "stretch"]) byId(id).addEventListener("change", layOutDays);
  addEventListener("resize", layOutDays);
  layOutDays();
}
