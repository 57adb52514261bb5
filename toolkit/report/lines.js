"use strict";
// The bus lines on the map of a pooling's report.

const LINE_COLOURS = ["#882255", "#0072B2", "#D55E00", "#009E73", "#332288", "#CC79A7", "#999933", "#56B4E9", "#E69F00", "#444444"];
const lineColour = (line) => LINE_COLOURS[(line.line - 1) % LINE_COLOURS.length];
const lineTitle = (line) => [element("i", { style: `background: ${lineColour(line)}` }), `Line ${line.line}: ${line.riders} riders`];

function showLines() {
  for (const line of data.lines) L.polyline(line.ways, { color: lineColour(line), weight: 3, opacity: 0.75 }).on("click", () => openLine(line)).addTo(shown);
  const entry = (line) => element("button", { className: "ride", onclick: () => openLine(line) }, ...lineTitle(line));
  byId("count").value = "The filters do not apply to lines.";
  byId("panel").replaceChildren(element("h3", {}, "Click a line"), ...data.lines.map(entry));
}

function openLine(line) {
  remember({ view: "lines", line: line.line });
  shown.setStyle({ opacity: 0.12 });
  opened.clearLayers();
  L.polyline(line.ways, { color: lineColour(line), weight: 5, interactive: false }).addTo(opened);
  line.stops.forEach((stop, row) => {
    const icon = L.divIcon({ className: "stop", html: element("span", {}, row + 1), iconSize: [20, 20] });
    const tip = element("div", {}, `${stop.name}: ${stop.pickup} on, ${stop.dropoff} off`);
    L.marker(place(stop.node), { icon }).bindTooltip(tip).addTo(opened).getElement().style.borderColor = lineColour(line);
  });
  map.fitBounds(opened.getBounds().pad(0.08));
  const name = (stop, row) => element("span", { title: stop.name }, `${row + 1}${stop.back ? " (back)" : ""}`);
  byId("panel").replaceChildren(
    element("button", { onclick: () => (show(), map.fitBounds(everybody.pad(0.04))) }, "← All lines"),
    element("h3", {}, ...lineTitle(line)),
    element("p", { className: "aside" }, "Seats taken and given up over all runs, and the load of the fullest run on leaving. The timetable is below the map."),
    table([["Stop", "on", "off", "fullest"]], line.stops.map((stop, row) => [name(stop, row), stop.pickup, stop.dropoff, stop.most])),
  );
  const times = byId(`timetable-${line.line}`).querySelector(".scroll").cloneNode(true);
  times.querySelectorAll("tbody th").forEach((cell, row) => cell.prepend(`${row + 1}. `));
  byId("table1").replaceChildren(element("h3", {}, `Timetable of line ${line.line}`), times);
}
